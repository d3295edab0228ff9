"""A workbook, whose sheets are each read as a file of their own."""

from collections.abc import Callable

from hypnodesk.exchange.reading.cells import workbook_sheets
from hypnodesk.exchange.reading.joining import read_parts
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.transcript import Transcript, Unreadable
from hypnodesk.exchange.reading.vendors import grass_twin


def recognises(file: ScoringFile) -> bool:
    if file.first_bytes.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("it is an old or password-protected workbook. Save it as .xlsx or CSV")
    return file.first_bytes.startswith(b"PK\x03\x04")


def read(file: ScoringFile, read_sheet: Callable[[ScoringFile], Transcript]) -> Transcript:
    sheets = {name: rows for name, rows in workbook_sheets(file.raw) if any(r.cells for r in rows)}
    return read_parts(file, sheets, read_sheet, "sheet", grass_twin.chart_sheets(sheets))
