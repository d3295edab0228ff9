"""Text files and workbooks as rows of trimmed cells."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from hypnodesk.basics import limits
from hypnodesk.basics.errors import cause_of
from hypnodesk.exchange.reading.transcript import Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_MOST_COLUMNS = 64
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def decode(raw: bytes) -> str:
    """Text with "\\n" line ends, whatever wrote it."""
    text = _decode_bytes(raw).rstrip("\0").translate(_INVISIBLE)
    if "\0" in text:
        raise Unreadable("it is neither text nor a scoring format that Hypnodesk knows")
    return unicodedata.normalize("NFC", re.sub(r"\r{0,2}\n|\r", "\n", text))


def _decode_bytes(raw: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if raw.startswith(mark)][:1]
    opening = raw[:2000]
    for zeros, encoding in ((opening[1::2], "utf-16-le"), (opening[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros):
            encodings.append(encoding)
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", opening):
        is_wide = declared[1].lower().startswith((b"utf-16", b"utf-32"))
        encodings += [] if is_wide else [declared[1].decode()]
    for encoding in (*encodings, "utf-8"):
        try:
            return raw.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    # Windows-1252, either throughout or as stray bytes in UTF-8 that was edited elsewhere.
    return raw.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)


def text_lines(text: str) -> list[str]:
    if text.count("\n") > limits.MAX_ANNOTATIONS:
        raise Unreadable(f"it has more than {limits.MAX_ANNOTATIONS:,} lines")
    lines = text.replace("\xa0", " ").split("\n")
    if max(map(len, lines)) > limits.MAX_LINE_LENGTH:
        raise Unreadable(f"it has a line of more than {limits.MAX_LINE_LENGTH:,} characters")
    return lines


def text_rows(text: str) -> list[Row]:
    lines = text_lines(text)
    delimiter = _delimiter([line for line in lines if line.strip() and line.lstrip()[0] != "#"])
    if delimiter == " ":
        return [_row(n, re.split(r" +", line.strip())) for n, line in enumerate(lines, start=1)]
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            if any(cell.count("\n") > 10 for cell in cells):
                raise csv.Error("a quotation mark is never closed")
            rows.append(_row(reader.line_num, cells))
    except csv.Error as error:
        raise Unreadable(f"near line {reader.line_num}, {error}") from error
    return rows


def _row(line: int, cells: list[str]) -> Row:
    trimmed = [cell.strip() for cell in cells[:_MOST_COLUMNS]]
    # Spreadsheets mark a cell as text with ="…", and some tools quote with apostrophes.
    return Row(
        line, [re.sub(r"""^(?:="(.*)"|'(\w[\w .:]*)')$""", r"\1\2", cell) for cell in trimmed]
    )


def _delimiter(lines: list[str]) -> str:
    sample = [re.sub(r'"[^"]*"', "_", line[:500]) for line in lines[:: max(len(lines) // 200, 1)]]
    for delimiter in "\t;|,":
        found = sum(delimiter in line for line in sample)
        if found and found >= 0.3 * len(sample):
            return delimiter
    # Spaces part columns only where one of them holds numbers: "Sleep stage W" is one cell.
    starts_with_number = sum(bool(re.match(r"\s*\d[\d.:]* +\S", line)) for line in sample)
    ends_with_numbers = sum(bool(re.search(r"\d +\+?[\d.:]+( \.)?\s*$", line)) for line in sample)
    return " " if max(starts_with_number, ends_with_numbers) > len(sample) / 2 else "\t"


def common_width(rows: list[Row]) -> int:
    widths = Counter(sum(map(bool, row.cells)) for row in rows if any(row.cells))
    return widths.most_common(1)[0][0] if widths else 0


def workbook_sheets(raw: bytes) -> list[tuple[str, list[Row]]]:
    """Each sheet's name and rows. Formulas give the value that was last saved with them."""
    import openpyxl  # Late: it is slow to load.

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_SCORING_BYTES:
                raise Unreadable(f"it unpacks to more than {limits.MAX_SCORING_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = []
            for sheet in book.worksheets[:20]:
                sheet.reset_dimensions()  # Some writers declare the size wrongly.
                values = sheet.iter_rows(max_col=_MOST_COLUMNS, values_only=True)
                sheets.append((sheet.title, list(_sheet_rows(values))))
            return sheets
    except Unreadable:
        raise
    except Exception as error:  # Zip, XML and openpyxl each raise their own kinds.
        raise Unreadable(f"it is not a readable .xlsx workbook ({cause_of(error)})") from error


def _sheet_rows(values: Iterator[tuple[object, ...]]) -> Iterator[Row]:
    for line, cells in enumerate(values, start=1):
        texts = ["" if cell is None else str(cell).replace("\xa0", " ") for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if line > limits.MAX_ANNOTATIONS:
            raise Unreadable(f"it has more than {limits.MAX_ANNOTATIONS:,} rows")
        yield _row(line, [text.translate(_INVISIBLE) for text in texts])
