"""Plain text as ReportLab paragraphs, in a font that has its letters."""

from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from hypnodesk.report.colours import INK

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
BODY_SIZE, HEADING_SIZE = 8, 9.5
_CHINESE_AND_KANA, _KOREAN = "STSong-Light", "HYSMyeongJo-Medium"


@cache
def register_fonts() -> None:
    """DejaVu covers most alphabets, and ships with Matplotlib, which is slow to import."""
    matplotlib = find_spec("matplotlib")
    folder = Path((matplotlib and matplotlib.origin) or "").parent / "mpl-data" / "fonts" / "ttf"
    for name in (FONT, BOLD):
        pdfmetrics.registerFont(TTFont(name, folder / f"{name}.ttf"))
    for name in (_CHINESE_AND_KANA, _KOREAN):
        pdfmetrics.registerFont(UnicodeCIDFont(name))


def run(text: str, font: str = FONT, size: float = BODY_SIZE, colour: str = INK) -> str:
    """Markup in which `text` stays text."""

    def font_for(letter: str) -> str:
        if "\uac00" <= letter <= "\ud7a3":
            return _KOREAN
        return _CHINESE_AND_KANA if "\u2e80" <= letter <= "\u9fff" else font

    printable = (letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    markup = "".join(
        f'<font name="{name}" size="{size}" color="{colour}">{escape("".join(letters))}</font>'
        for name, letters in groupby(printable, font_for)
    )
    return markup.replace("\n", "<br/>")


def of_runs(markup: str, size: float, bullet: str | None = None, **style: object) -> Paragraph:
    """`size` is that of the largest run."""
    style = {"fontName": FONT, "fontSize": size, "leading": 1.3 * size, **style}
    return Paragraph(markup, ParagraphStyle("", **style), bulletText=bullet)


def paragraph(
    text: str, font: str = FONT, size: float = BODY_SIZE, colour: str = INK, **style: object
) -> Paragraph:
    return of_runs(run(text, font, size, colour), size, None, **style)


def hanging(title: str, text: str, indent: float, size: float, colour: str) -> Paragraph:
    """A text beside its title. Unlike a table's row, it can break across pages."""
    return of_runs(
        run(text, size=size),
        size,
        title or None,
        leftIndent=indent,
        bulletFontName=FONT,
        bulletFontSize=size,
        bulletColor=HexColor(colour),
        spaceAfter=2,
    )
