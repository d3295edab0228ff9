"""The strips of the night overview."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QImage, QPainter

from hypnodesk.basics.arrays import Floats, Integers, Mask, true_runs
from hypnodesk.terms.events import Event
from hypnodesk.terms.stages import COLUMN, EPOCH_SECONDS, STAGES, Source, Stage, to_columns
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
    polygon,
)

_STAGES_DOWNWARD = (Stage.W, Stage.R, Stage.N1, Stage.N2, Stage.N3)
_SOURCE_NUMBERS = {source: number for number, source in enumerate((None, *Source))}
_TICK_SECONDS = (60, 300, 600, 1800, 3600, 7200, 4 * 3600, 12 * 3600, 24 * 3600)
# Dark blue through green to yellow, rising evenly in lightness.
_HEAT = np.array([(20, 20, 70), (50, 80, 140), (35, 145, 140), (110, 200, 90), (250, 230, 60)])


def spectrogram_image(decibels: Floats) -> QImage | None:
    if not np.isfinite(decibels).any():
        return None
    low, high = np.nanquantile(decibels[:: len(decibels) // 500 + 1], (0.05, 0.98))
    heat = np.nan_to_num((decibels.T[::-1] - low) / (high - low + 1e-9))
    stops = np.linspace(0, 1, len(_HEAT))
    channels = [np.interp(heat, stops, channel) for channel in _HEAT.T]
    pixels = np.stack([*channels, 255 * np.isfinite(decibels.T)], axis=2).astype(np.uint8)
    height, width, _ = pixels.shape
    return QImage(pixels.tobytes(), width, height, QImage.Format.Format_RGBA8888).copy()


class NightStrips:
    def __init__(
        self,
        painter: QPainter,
        axis: TimeAxis,
        height: float,
        theme: Theme,
        *,
        is_bare: bool = False,
    ) -> None:
        self._painter = painter
        self._axis = axis
        self._theme = theme
        flexible = height - 62
        heights = {
            "Flags": 14,
            "stages": 0.64 * flexible,
            "Confidence": 16,
            "Events": 14,
            "EEG 0–25 Hz": 0.36 * flexible,
            "times": 18,
        }
        if is_bare:
            heights = {"stages": height - 18, "times": 18}
        tops = np.cumsum([0, *heights.values()])
        width = axis.right - axis.left
        self._rows = {
            name: QRectF(axis.left, top, width, height)
            for (name, height), top in zip(heights.items(), tops, strict=False)
        }

    def frame(self, clock: datetime | None) -> None:
        painter, muted, axis = self._painter, self._theme.muted, self._axis
        titles = {name: row.center().y() for name, row in self._rows.items() if name[0].isupper()}
        titles |= {stage.name: self._y(level) for level, stage in enumerate(_STAGES_DOWNWARD)}
        for title, y in titles.items():
            draw_text(painter, QRectF(0, y - 8, axis.left - 8, 16), title, muted, RIGHT)
        painter.setPen(hairline(self._theme.grid))
        levels = map(self._y, range(len(_STAGES_DOWNWARD)))
        painter.drawLines([QLineF(axis.left, y, axis.right, y) for y in levels])
        times = self._rows["times"]
        for second in axis.ticks(_TICK_SECONDS, 70, clock):
            painter.setPen(hairline(self._theme.grid))
            painter.drawLine(QLineF(axis.x(second), 0, axis.x(second), times.top()))
            area = QRectF(axis.x(second) - 30, times.top(), 60, times.height())
            if area.right() <= axis.right + 20:
                draw_text(painter, area, time_text(clock, second)[:-3], muted, CENTRE)

    def spectrogram(self, image: QImage) -> None:
        first, stop = self._axis.start / EPOCH_SECONDS, self._axis.stop / EPOCH_SECONDS
        self._painter.drawImage(
            self._rows["EEG 0–25 Hz"], image, QRectF(first, 0, stop - first, image.height())
        )

    def events(self, events: Iterable[Event]) -> None:
        row = self._rows["Events"]
        colours = {}
        for event in events:
            if event.kind not in colours:
                colours[event.kind] = QColor(self._theme.of_event(event.kind))
            area = self._axis.band(event.onset, event.end, row.top() + 3, row.height() - 6)
            self._painter.fillRect(area, colours[event.kind])

    def lights(self, off: float | None, on: float | None) -> None:
        """Shades the time with the lights on."""
        axis, height = self._axis, self._rows["Events"].bottom()
        for start, stop in ((axis.start, off), (on, axis.stop)):
            if start is not None and stop is not None and start < axis.stop and axis.start < stop:
                self._painter.fillRect(
                    axis.band(start, stop, 0, height), tint(self._theme.amber, 0.2)
                )

    def stages(self, shown: StagesShown) -> None:
        """The clinician's epochs are thick and blue, automatic ones a thin line; REM is marked."""
        theme, count = self._theme, len(shown.epochs)
        columns = to_columns([epoch.stage for epoch in shown.epochs])
        sources = np.array([_SOURCE_NUMBERS[epoch.source] for epoch in shown.epochs])
        is_own, is_imported = (
            sources == _SOURCE_NUMBERS[s] for s in (Source.CLINICIAN, Source.IMPORTED)
        )
        xs = self._axis.xs(np.repeat(np.arange(count + 1.0), 2)[1:-1] * EPOCH_SECONDS)
        if shown.comparison:
            self._painter.setPen(hairline(theme.purple))
            draw_curve(self._painter, xs, self._ys(to_columns(shown.comparison)) + 3)
        self._painter.setPen(hairline(theme.ink))
        draw_curve(self._painter, xs, self._ys(columns))
        self._bars(columns == COLUMN[Stage.R], self._y(1) - 2, 5, theme.vermilion)
        for level, stage in enumerate(_STAGES_DOWNWARD):
            is_stage = columns == COLUMN[stage]
            self._bars(is_imported & is_stage, self._y(level) - 2, 5, theme.green, 2)
            self._bars(is_own & is_stage, self._y(level) - 4, 9, theme.blue, 2)
        if "Flags" not in self._rows:
            return
        flagged = np.array([bool(epoch.flags) for epoch in shown.epochs], bool)
        self._bars(flagged, 3, 8, theme.vermilion, 2)
        confidence = np.array([epoch.confidence or 0 for epoch in shown.epochs])
        self._confidence(xs, confidence)

    def cover(self, epochs: range) -> None:
        """Hides everything that the engine says of these epochs."""
        span = epochs.start * EPOCH_SECONDS, epochs.stop * EPOCH_SECONDS
        if epochs and span[1] > self._axis.start:
            area = self._axis.band(*span, 0, self._rows["Confidence"].bottom()).adjusted(
                -1, 0, 1, 0
            )
            self._painter.fillRect(area, self._theme.paper)
            self._painter.fillRect(
                area, QBrush(tint(self._theme.muted, 0.6), Qt.BrushStyle.BDiagPattern)
            )

    def cursor(self, selection: range) -> None:
        if selection.stop * EPOCH_SECONDS > self._axis.start:
            span = selection.start * EPOCH_SECONDS, selection.stop * EPOCH_SECONDS
            area = self._axis.band(*span, 0, self._rows["times"].top(), least=3)
            self._painter.fillRect(area, tint(self._theme.amber, 0.65 if area.width() < 8 else 0.3))

    def _confidence(self, xs: Floats, confidence: Floats) -> None:
        """Squared, so that the dips show."""
        row = self._rows["Confidence"]
        ys = row.bottom() - np.repeat(confidence**2, 2) * (row.height() - 3)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(tint(self._theme.muted, 0.35))
        outline = np.r_[xs[0], xs, xs[-1]], np.r_[row.bottom(), ys, row.bottom()]
        self._painter.drawPolygon(polygon(*outline))

    def _bars(self, mask: Mask, top: float, height: float, colour: str, least: int = 1) -> None:
        if not mask.any():
            return
        brush = QColor(colour)
        lefts, rights = (self._axis.xs(e * float(EPOCH_SECONDS)).tolist() for e in true_runs(mask))
        for left, right in zip(lefts, rights, strict=True):
            self._painter.fillRect(
                round(left), round(top), max(round(right - left), least), round(height), brush
            )

    def _y(self, level: float) -> float:
        row = self._rows["stages"]
        return round(row.top() + (level + 0.5) * row.height() / len(_STAGES_DOWNWARD))

    def _ys(self, columns: Integers) -> Floats:
        """Two points an epoch, and NaN where it is unscored."""
        heights = [self._y(_STAGES_DOWNWARD.index(stage)) for stage in STAGES]
        return np.array([*heights, np.nan])[columns].repeat(2)
