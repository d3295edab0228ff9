"""The hypnogram as a vector drawing, for the PDF and the HTML alike."""

import math
from datetime import timedelta
from itertools import groupby

from reportlab.graphics.shapes import Drawing, Line, PolyLine, Rect, String
from reportlab.lib.colors import HexColor

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.report.timeline import lights_period
from hypnodesk.terms.stages import EPOCH_SECONDS, Source, Stage

INK, MUTED, RULE, ACCENT = "#1b2733", "#5b6875", "#d5dbe1", "#0b5d8f"
CAPTION = (
    "R is drawn thick. Shading lies outside lights off to lights on; a break is unscored time."
)
_REM, _SHADE = "#c8500a", "#eef1f4"
_ROWS = (Stage.N3, Stage.N2, Stage.N1, Stage.R, Stage.W)
_LEFT, _BOTTOM, _ROW_HEIGHT = 48, 42, 15


def hypnogram_chart(hypnogram: Hypnogram, width: float, font: str) -> Drawing:
    top = _BOTTOM + _ROW_HEIGHT * (len(_ROWS) - 0.5)
    drawing = Drawing(width, top + 2)

    def x(seconds: float) -> float:
        return _LEFT + (width - _LEFT - 12) * seconds / max(hypnogram.duration, 1)

    def label(text: str, at_x: float, at_y: float, anchor: str) -> None:
        style = {"fontName": font, "fontSize": 7.5, "fillColor": HexColor(MUTED)}
        drawing.add(String(at_x, at_y - 2.5, text, textAnchor=anchor, **style))

    def bar(begin: float, end: float, y: float, height: float, colour: str) -> None:
        length = max(x(end) - x(begin), 0.5)
        drawing.add(Rect(x(begin), y, length, height, fillColor=HexColor(colour), strokeColor=None))

    off, on = lights_period(hypnogram)
    for begin, end in ((0, off), (on, hypnogram.duration)):
        if end > begin:
            bar(begin, end, _BOTTOM - 6, top - _BOTTOM + 6, _SHADE)
    grid = {"strokeColor": HexColor(RULE), "strokeWidth": 0.4}
    for stage in _ROWS:
        drawing.add(Line(x(0), _height(stage), x(hypnogram.duration), _height(stage), **grid))
        label(stage.name, _LEFT - 6, _height(stage), "end")
    for seconds, text in _ticks(hypnogram):
        drawing.add(Line(x(seconds), 14, x(seconds), top, **grid))
        label(text, x(seconds), 6, "middle")

    for is_scored, run in groupby(
        enumerate(hypnogram.stages), lambda e: e[1] is not Stage.UNSCORED
    ):
        if is_scored:
            steps = [(x((i + edge) * EPOCH_SECONDS), _height(s)) for i, s in run for edge in (0, 1)]
            drawing.add(PolyLine(steps, strokeColor=HexColor(INK), strokeWidth=0.7))
    marks = (
        (lambda epoch: epoch.stage is Stage.R, _height(Stage.R) - 2.5, _REM),
        (lambda epoch: epoch.source is Source.CLINICIAN, 26, ACCENT),
        (lambda epoch: bool(epoch.flags), 17, _REM),
    )
    for applies, y, colour in marks:
        for is_marked, entries in groupby(
            enumerate(map(applies, hypnogram.epochs)), lambda e: e[1]
        ):
            if is_marked:
                epochs = [index for index, _ in entries]
                bar(epochs[0] * EPOCH_SECONDS, (epochs[-1] + 1) * EPOCH_SECONDS, y, 5, colour)
    label("Clinician", _LEFT - 6, 28.5, "end")
    label("Flags", _LEFT - 6, 19.5, "end")
    return drawing


def _height(stage: Stage) -> float:
    return _BOTTOM + _ROW_HEIGHT * _ROWS.index(stage)


def _ticks(hypnogram: Hypnogram) -> list[tuple[float, str]]:
    start = hypnogram.start
    steps = (300, 900, 1800, 3600, 7200, 4 * 3600, 12 * 3600, 48 * 3600)
    step = next((step for step in steps if hypnogram.duration / step <= 12), steps[-1])
    past = start.hour * 3600 + start.minute * 60 + start.second if start else 0
    seconds = range(math.ceil(past / step) * step - past, hypnogram.duration + 1, step)
    if start is None:
        return [(s, f"{s // 3600}:{s // 60 % 60:02}") for s in seconds]
    return [(s, f"{start + timedelta(seconds=s):%H:%M}") for s in seconds]
