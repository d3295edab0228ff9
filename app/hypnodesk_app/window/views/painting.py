"""Drawing from arrays, without an object for each thing drawn."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF, QWheelEvent

from hypnodesk.basics.arrays import Floats, true_runs
from hypnodesk.night.hypnogram import ScoredEpoch
from hypnodesk.terms.events import Event
from hypnodesk.terms.stages import Source, Stage

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


@dataclass(frozen=True)
class TimeAxis:
    """Seconds `start` to `stop` across pixels `left` to `right`."""

    start: float
    stop: float
    left: float
    right: float

    @property
    def pixels_per_second(self) -> float:
        return max(self.right - self.left, 1) / (self.stop - self.start)

    def x(self, seconds: float) -> float:
        return self.left + (seconds - self.start) * self.pixels_per_second

    def xs(self, seconds: Floats) -> Floats:
        return self.left + (seconds - self.start) * self.pixels_per_second

    def seconds(self, x: float) -> float:
        return self.start + (x - self.left) / self.pixels_per_second

    def band(
        self, start: float, stop: float, top: float, height: float, least: float = 1
    ) -> QRectF:
        left, right = self.x(max(start, self.start)), self.x(min(stop, self.stop))
        return QRectF(left, top, max(right - left, least), height)

    def ticks(self, steps: Sequence[int], room: float, clock: datetime | None) -> Iterable[int]:
        """Round times of day, at least `room` pixels apart."""
        step = next((s for s in steps if s * self.pixels_per_second >= room), steps[-1])
        past = clock.hour * 3600 + clock.minute * 60 + clock.second if clock else 0
        return range(
            int(np.ceil((self.start + past) / step)) * step - past, int(self.stop) + 1, step
        )


@dataclass(frozen=True)
class StagesShown:
    """The stages as the user may see them: in `hidden`, only the clinician's own."""

    epochs: Sequence[ScoredEpoch] = ()
    hidden: range = range(0)
    asked: int | None = None
    comparison: Sequence[Stage] = ()

    def at(self, epoch: int) -> ScoredEpoch | None:
        if not 0 <= epoch < len(self.epochs):
            return None
        scored = self.epochs[epoch]
        return None if epoch in self.hidden and scored.source is not Source.CLINICIAN else scored


@dataclass
class EventIndex:
    """Finds the few events of a page among thousands."""

    events: Mapping[str, Event] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.events = dict(self.events)
        self._keys = list(self.events)
        self._spans = np.array([(e.onset, e.end) for e in self.events.values()]).reshape(-1, 2)

    def within(self, start: float, stop: float) -> dict[str, Event]:
        found = np.flatnonzero((self._spans[:, 0] <= stop) & (self._spans[:, 1] >= start))
        return {self._keys[i]: self.events[self._keys[i]] for i in found.tolist()}


class WheelSteps:
    """Adds up a touchpad's small movements into whole notches."""

    def __init__(self) -> None:
        self._turned = 0

    def take(self, event: QWheelEvent) -> int:
        self._turned += event.angleDelta().y() or event.angleDelta().x()
        steps = int(self._turned / 120)
        self._turned -= 120 * steps
        return steps


def polygon(xs: Floats, ys: Floats) -> QPolygonF:
    result: QPolygonF = create_qpolygonf(len(xs))
    points = ndarray_from_qpolygonf(result)
    points[:, 0], points[:, 1] = xs, ys
    return result


def draw_curve(painter: QPainter, xs: Floats, ys: Floats) -> None:
    """With a break at each NaN."""
    for start, stop in zip(*true_runs(np.isfinite(ys)), strict=True):
        painter.drawPolyline(polygon(xs[start:stop], ys[start:stop]))


def hairline(colour: QColor | str, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """One device pixel wide: Qt draws any wider polyline many times more slowly."""
    return QPen(QColor(colour), 0, style)


def draw_text(
    painter: QPainter, area: QRectF, text: str, colour: str, align: Qt.AlignmentFlag = LEFT
) -> None:
    painter.setPen(QColor(colour))
    fitted = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()))
    painter.drawText(area, align | Qt.TextFlag.TextDontClip, fitted)
