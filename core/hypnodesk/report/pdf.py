"""The report as an A4 PDF."""

import io
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import HRFlowable, Paragraph, SimpleDocTemplate, Spacer, Table

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.report.chart import ACCENT, CAPTION, INK, MUTED, RULE, hypnogram_chart
from hypnodesk.report.content import DISCLAIMER, ReportText, Rows, report_text

_FONT, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
_CHINESE_AND_KANA, _KOREAN = "STSong-Light", "HYSMyeongJo-Medium"
_MARGIN = 40
_WIDTH = A4[0] - 2 * _MARGIN - 12
_HALF = _WIDTH / 2 - 10
_FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (-1, -1), 0),
    ("RIGHTPADDING", (0, 0), (-1, -1), 0),
    ("TOPPADDING", (0, 0), (-1, -1), 1.5),
    ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5),
]


def render_pdf(hypnogram: Hypnogram) -> bytes:
    _register_fonts()
    report = report_text(hypnogram)
    notices = [_text(n, font=_BOLD, colour="#a33a00", align=TA_RIGHT) for n in report.notices]
    events = _figures(report.events, (0.52, 0.18, 0.3), _HALF)
    story = [
        _side_by_side([_text("Sleep staging report", size=17, font=_BOLD)], notices),
        HRFlowable(
            width="100%", thickness=1.5, color=HexColor(ACCENT), spaceBefore=2, spaceAfter=5
        ),
        _side_by_side([_facts(report.patient, _HALF, 58)], [_facts(report.study, _HALF, 58)]),
        _heading("Hypnogram"),
        hypnogram_chart(hypnogram, _WIDTH, _FONT),
        _text(CAPTION, size=7, colour=MUTED),
        _heading("Sleep"),
        _figures(report.sleep, (0.26, 0.15, 0.59), _WIDTH, defined=True),
        Spacer(0, 9),
        _side_by_side(
            [_heading("Stages"), _figures(report.stages, (0.3, 0.35, 0.35), _HALF)],
            [_heading("Events"), events, _text(report.event_definition, size=6.5, colour=MUTED)],
        ),
        _heading("Scoring"),
        _facts(report.scoring, _WIDTH, 80),
        _heading("Physician’s comment"),
        _text(report.comment or "None."),
        Spacer(0, 10),
        _text(report.signature, font=_BOLD),
    ]

    def decorate(canvas: Any, document: Any) -> None:
        _draw_footer(canvas, document.page, report)

    output = io.BytesIO()
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin"), _MARGIN)
    document = SimpleDocTemplate(
        output,
        pagesize=A4,
        bottomMargin=_MARGIN + 10,
        title="Sleep staging report",
        author="",
        invariant=True,  # No creation date, which a de-identified report must not carry.
        **margins,
    )
    document.build(story, onFirstPage=decorate, onLaterPages=decorate)
    return output.getvalue()


@cache
def _register_fonts() -> None:
    """DejaVu covers most alphabets, and ships with Matplotlib, which is slow to import."""
    matplotlib = find_spec("matplotlib")
    folder = Path((matplotlib and matplotlib.origin) or "").parent / "mpl-data" / "fonts" / "ttf"
    for name in (_FONT, _BOLD):
        pdfmetrics.registerFont(TTFont(name, folder / f"{name}.ttf"))
    for name in (_CHINESE_AND_KANA, _KOREAN):
        pdfmetrics.registerFont(UnicodeCIDFont(name))


def _draw_footer(canvas: Any, page: int, report: ReportText) -> None:
    """A page that is parted from the rest still says whose it is, and whether it is a draft."""
    patient = ", ".join(value[:60] for _, value in report.patient[:2]) if page > 1 else ""
    marks = " · ".join(filter(None, (patient, "Draft" * report.is_draft, f"Page {page}")))
    for text, height, align in ((marks, 36, TA_RIGHT), (DISCLAIMER, 26, TA_LEFT)):
        line = _text(text, size=6.5, colour=MUTED, align=align)
        line.wrapOn(canvas, _WIDTH, 10)
        line.drawOn(canvas, _MARGIN + 6, height)


def _text(
    text: str,
    *,
    size: float = 8.3,
    font: str = _FONT,
    colour: str = INK,
    align: int = TA_LEFT,
    **more: object,
) -> Paragraph:
    def font_for(letter: str) -> str:
        if "\uac00" <= letter <= "\ud7a3":
            return _KOREAN
        return _CHINESE_AND_KANA if "\u2e80" <= letter <= "\u9fff" else font

    printable = (letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    markup = "".join(
        f'<font name="{name}">{escape("".join(run))}</font>'
        for name, run in groupby(printable, font_for)
    )
    style = ParagraphStyle(
        "",
        fontName=font,
        fontSize=size,
        leading=1.3 * size,
        textColor=HexColor(colour),
        alignment=align,
        **more,
    )
    return Paragraph(markup.replace("\n", "<br/>"), style)


def _heading(title: str) -> Paragraph:
    return _text(title, size=9.5, font=_BOLD, colour=ACCENT, spaceBefore=10, spaceAfter=3)


def _side_by_side(left: Sequence[object], right: Sequence[object]) -> Table:
    return Table([[left, "", right or ""]], colWidths=(_HALF, 20, _HALF), style=_FLUSH)


def _facts(rows: Rows, width: float, title_width: float) -> Table:
    cells = [(_text(title, colour=MUTED), _text(value)) for title, value in rows]
    return Table(cells, colWidths=(title_width, width - title_width), style=_FLUSH)


def _figures(rows: Rows, shares: Sequence[float], width: float, *, defined: bool = False) -> Table:
    def cell(text: str, row: int, column: int) -> Paragraph:
        if defined and column == 2:
            return _text(text, colour=MUTED, leftIndent=20)
        return _text(text, colour=INK if row else MUTED, align=TA_RIGHT if column else TA_LEFT)

    cells = [[cell(text, r, c) for c, text in enumerate(row)] for r, row in enumerate(rows)]
    rules = ("LINEBELOW", (0, 0), (-1, -1), 0.4, HexColor(RULE))
    return Table(cells, colWidths=[share * width for share in shares], style=[*_FLUSH, rules])
