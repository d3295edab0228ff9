"""ISRUC-Sleep's workbook: a row an epoch, with its events in one cell and sums to the right.

Its text files are bare numbers, for which there is the coding "isruc".
"""

from hypnodesk.exchange import vocabulary
from hypnodesk.exchange.codings import CODINGS
from hypnodesk.exchange.reading.cells import Row
from hypnodesk.exchange.reading.columns import Table
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.tables import read_table
from hypnodesk.exchange.reading.transcript import Transcript

_COLUMNS = {"epoch": 0, "stage": 1, "event": 4}
_WIDTH = 9


def recognises(file: ScoringFile) -> bool:
    table = file.table
    if table.headings:
        return table.plain_headings[:5] == ["epoch", "stage", "spo2", "hr", "events"]
    # Some sheets lack the headings. The sixth column is the body's position.
    is_numbered = [row.at(0) for row in table.rows[:3]] == ["1", "2", "3"]
    has_positions = table.share(5, lambda text: text in ("B", "L", "R", "P", "U")) > 0.9
    return is_numbered and has_positions and table.share(1, vocabulary.stage_named) > 0.9


def read(file: ScoringFile) -> Transcript:
    rows = [Row(row.line, row.cells[:_WIDTH]) for row in file.table.rows]
    return read_table(Table(rows, columns=dict(_COLUMNS)), file, coding=CODINGS["isruc"])
