"""One page of traces: where everything lies, and how it is drawn."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from hypnodesk.basics.arrays import Floats
from hypnodesk.recording import Role
from hypnodesk.recording.channels import EOG_ROLES
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import EPOCH_SECONDS, Source, Stage
from hypnodesk.viewing.pages import Curve, Lane
from hypnodesk_app.window.clock import time_text
from hypnodesk_app.window.theme import Theme, tint
from hypnodesk_app.window.views.painting import (
    CENTRE,
    RIGHT,
    StagesShown,
    TimeAxis,
    draw_curve,
    draw_text,
    hairline,
)

GUTTER, HEADER, FOOTER = 118, 30, 20
_TALLEST_UNIT = 200
_LANE_WEIGHTS = {Role.EEG: 1.0, **dict.fromkeys(EOG_ROLES, 0.85), Role.CHIN_EMG: 0.6}
_MARK_NAMES = {"spindles": "spindle", "k_complex": "K energy", "eye_movements": "eye"}


@dataclass(frozen=True)
class Page:
    axis: TimeAxis
    height: float
    lanes: Sequence[Lane]
    curves: Sequence[Curve]

    @cached_property
    def body(self) -> QRectF:
        return QRectF(GUTTER, HEADER, self.axis.right - GUTTER, self.height - HEADER - FOOTER)

    @cached_property
    def rows(self) -> list[QRectF]:
        weights = np.array([_LANE_WEIGHTS.get(lane.signal.role, 0.5) for lane in self.lanes])
        heights = weights * min(self.body.height() / max(weights.sum(), 1), _TALLEST_UNIT)
        tops = self.body.center().y() - heights.sum() / 2 + heights.cumsum() - heights
        return [QRectF(GUTTER, t, self.body.width(), h) for t, h in zip(tops, heights, strict=True)]

    def lane_at(self, y: float) -> int | None:
        distances = [max(row.top() - y, y - row.bottom()) for row in self.rows]
        return int(np.argmin(distances)) if distances else None

    def event_area(self, event: Event) -> QRectF:
        named = zip(self.lanes, self.rows, strict=True)
        row = next((r for lane, r in named if event.channel == lane.trace.signal), self.body)
        return self.axis.band(event.onset, event.end, row.top(), row.height(), least=3)


class PagePainter:
    def __init__(self, painter: QPainter, page: Page, theme: Theme) -> None:
        self._painter = painter
        self._page = page
        self._axis = page.axis
        self._theme = theme

    def grid(self, clock: datetime | None) -> None:
        axis, body, painter = self._axis, self._page.body, self._painter
        pixel = 1 / painter.device().devicePixelRatioF()
        seconds = range(math.ceil(axis.start), math.floor(axis.stop) + 1)
        for colour, step in ((self._theme.grid, 1), (self._theme.muted, EPOCH_SECONDS)):
            if step * axis.pixels_per_second >= 3:
                xs = [axis.x(second) for second in seconds if second % step == 0]
                for x in xs:
                    painter.fillRect(QRectF(x, HEADER, pixel, body.height()), QColor(colour))
        for second in axis.ticks((1, 2, 5, 10, 30, 60), 130, None):
            area = QRectF(axis.x(second) - 45, body.bottom(), 90, FOOTER)
            if area.right() <= axis.right + 15:
                draw_text(painter, area, time_text(clock, second), self._theme.muted, CENTRE)

    def gaps(self, gaps: Sequence[tuple[float, float]]) -> None:
        for start, stop in gaps:
            if start < self._axis.stop and stop > self._axis.start:
                area = self._axis.band(start, stop, HEADER, self._page.body.height())
                hatching = QBrush(tint(self._theme.muted, 0.4), Qt.BrushStyle.BDiagPattern)
                self._painter.fillRect(area, hatching)
                draw_text(self._painter, area, "Not recorded", self._theme.ink, CENTRE)

    def traces(self, *, guide_lines: bool) -> None:
        painter, page = self._painter, self._page
        columns = int(page.body.width() * painter.device().devicePixelRatioF())
        painter.save()
        painter.setClipRect(page.body)
        for lane, curve, row in zip(page.lanes, page.curves, page.rows, strict=True):
            scale = row.height() / lane.span * (1 if lane.trace.negative_up else -1)
            if guide_lines and lane.signal.role is Role.EEG and lane.unit:
                levels = [round(row.center().y() + side * 37.5 * scale) for side in (-1, 1)]
                painter.setPen(hairline(tint(self._theme.blue, 0.5), Qt.PenStyle.DashLine))
                painter.drawLines([QLineF(row.left(), y, row.right(), y) for y in levels])
            times, values = curve.thinned(columns)
            reach = row.height() * (1.5 if lane.signal.role in _LANE_WEIGHTS else 0.6)
            ys = row.center().y() + ((values - lane.centre) * scale).clip(-reach, reach)
            painter.setPen(hairline(self._theme.of_role(lane.signal.role)))
            # EMG is a dense band, where smoothing costs the most and shows the least.
            is_smooth = lane.signal.role not in (Role.CHIN_EMG, Role.LEG_EMG)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, is_smooth)
            draw_curve(painter, self._axis.xs(times), ys)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.restore()

    def gutter(self) -> None:
        page, line = self._page, self._painter.fontMetrics().height()
        for lane, curve, row in zip(page.lanes, page.curves, page.rows, strict=True):
            colour, middle = self._theme.of_role(lane.signal.role), row.center().y()
            size = _round_down(lane.span / 2)
            caption = f"{size:g} {lane.unit}" if lane.unit else "no unit"
            if lane.signal.role is Role.SPO2 and len(
                known := curve.between(page.axis.start, page.axis.stop)
            ):
                extremes = dict.fromkeys(f"{value:.0f}" for value in (known.min(), known.max()))
                caption = f"{'–'.join(extremes)} {lane.unit}"
            elif lane.unit:
                half = size / lane.span * row.height() / 2
                self._painter.fillRect(QRectF(GUTTER - 6, middle - half, 2, 2 * half), colour)
            has_room = row.height() >= 1.9 * line
            name = QRectF(4, middle - line * (0.95 if has_room else 0.5), GUTTER - 16, line)
            draw_text(self._painter, name, lane.trace.name, colour, RIGHT)
            if has_room:
                draw_text(
                    self._painter, name.translated(0, 0.9 * line), caption, self._theme.muted, RIGHT
                )
            elif lane.unit:
                beside = QRectF(
                    GUTTER,
                    name.top(),
                    self._painter.fontMetrics().horizontalAdvance(caption) + 4,
                    line,
                )
                self._painter.fillRect(beside, tint(self._theme.paper, 0.85))
                draw_text(self._painter, beside, caption, self._theme.muted)

    def events(self, events: Mapping[str, Event], selected: str | None) -> None:
        for key, event in events.items():
            area, colour = self._page.event_area(event), self._theme.of_event(event.kind)
            self._painter.fillRect(area, tint(colour, 0.3 if key == selected else 0.15))
            if key == selected:
                self._painter.setPen(hairline(colour))
                self._painter.drawRect(area)
            is_note = event.kind is EventKind.NOTE and event.text
            text = (
                event.text if is_note else ": ".join(filter(None, (event.kind.value, event.text)))
            )
            draw_text(self._painter, QRectF(area.left() + 4, area.top(), 260, 16), text, colour)

    def marks(self, marks: Mapping[str, Floats]) -> None:
        roles = [lane.signal.role for lane in self._page.lanes]
        for kind, spans in marks.items():
            wanted = EOG_ROLES if kind == "eye_movements" else (Role.EEG,)
            rows = [row for role, row in zip(roles, self._page.rows, strict=True) if role in wanted]
            shown = (spans.sum(axis=1) > self._axis.start) & (spans[:, 0] < self._axis.stop)
            for onset, duration in spans[shown] if rows else ():
                is_crowded = ((spans[:, 0] > onset) & (spans[:, 0] < onset + duration + 1)).any()
                y = rows[0].bottom() - (14 if kind == "k_complex" else 2)
                bar = self._axis.band(onset, onset + duration, y, 3)
                self._painter.fillRect(bar, self._theme.amber)
                if self._axis.pixels_per_second > 15 and not is_crowded:
                    area = QRectF(bar.right() + 2, y - 7, 80, 16)
                    draw_text(self._painter, area, _MARK_NAMES[kind], self._theme.amber)

    def lights(self, off: float | None, on: float | None) -> None:
        body = self._page.body
        for name, seconds in (("Lights off", off), ("Lights on", on)):
            if seconds is not None and self._axis.start <= seconds <= self._axis.stop:
                x = self._axis.x(seconds)
                self._painter.fillRect(
                    QRectF(x - 1, body.top(), 2, body.height()), self._theme.amber
                )
                draw_text(
                    self._painter,
                    QRectF(x + 4, body.bottom() - 18, 90, 16),
                    name,
                    self._theme.amber,
                )

    def epochs(self, stages: StagesShown, selection: range) -> None:
        """A heading for each epoch, and a veil over those that a key would not label."""
        first, last = (int(t // EPOCH_SECONDS) for t in (self._axis.start, self._axis.stop))
        for epoch in range(first, last + 1):
            span = epoch * EPOCH_SECONDS, (epoch + 1) * EPOCH_SECONDS
            if epoch not in selection:
                veil = self._axis.band(*span, HEADER, self._page.body.height())
                self._painter.fillRect(veil, tint(self._theme.muted, 0.11))
            if 0 <= epoch < len(stages.epochs):
                area = self._axis.band(*span, 2, HEADER - 4).adjusted(1, 0, -1, 0)
                self._heading(area, stages, epoch, epoch in selection)

    def _heading(self, area: QRectF, stages: StagesShown, epoch: int, is_selected: bool) -> None:
        theme, scored, painter = self._theme, stages.at(epoch), self._painter
        if scored is None:
            name, detail = ("?", "your answer") if epoch == stages.asked else ("", "hidden")
        elif scored.stage is Stage.UNSCORED:
            name, detail = ("Artefact", "") if scored.source else ("–", "unscored")
        else:
            name, detail = scored.stage.name, scored.source.value if scored.source else ""
            if scored.source is Source.AUTOMATIC and scored.confidence is not None:
                detail += f", {min(scored.confidence, 0.99):.0%}"
            detail += "   ▲ flagged" * bool(scored.flags)
            if stages.comparison and (other := stages.comparison[epoch]) is not scored.stage:
                detail += f"   ≠ {other.value} in the second scoring"
        is_own = scored is not None and scored.source in (Source.CLINICIAN, Source.IMPORTED)
        colour = theme.blue if is_own else theme.amber if epoch == stages.asked else theme.muted
        painter.fillRect(area, tint(colour, 0.24 if is_selected else 0.1))
        painter.save()
        font = painter.font()
        width = painter.fontMetrics().horizontalAdvance
        if area.width() > 2 * width(detail) + 90:
            draw_text(painter, area.adjusted(area.width() / 2 + 40, 0, 0, 0), detail, theme.ink)
        if area.width() > 130:
            number = f"Epoch {epoch + 1}" if area.width() > 260 else str(epoch + 1)
            draw_text(painter, area.adjusted(8, 0, 0, 0), number, theme.ink)
        font.setBold(is_selected)
        font.setPointSizeF(font.pointSizeF() * (1.5 if is_selected else 1.1))
        painter.setFont(font)
        draw_text(painter, area, name, theme.ink if is_selected else theme.muted, CENTRE)
        painter.restore()


def _round_down(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(step * decade for step in (5, 2, 1) if step * decade <= value * 1.001)
