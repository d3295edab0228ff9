"""The respiratory event lists of the St. Vincent's / University College Dublin database.

Its stage files are bare numbers, for which there is the coding "ucddb".
"""

import re

from hypnodesk.exchange.reading.cells import Row
from hypnodesk.exchange.reading.columns import Table
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.tables import read_table
from hypnodesk.exchange.reading.transcript import Transcript

# Columns are aligned with spaces, and the one for periodic breathing is mostly empty.
_EVENT = re.compile(
    r"(\d\d?:\d\d:\d\d)\s+(\D+?)(?:\s+(?i:PB|CS)\b)?(?:\s+(\d+(?:[.,]\d+)?)(\s.*)?)?"
)


def recognises(file: ScoringFile) -> bool:
    return "pb/cs" in file.opening


def read(file: ScoringFile) -> Transcript:
    heading = next(n for n, (_, line) in enumerate(file.lines) if "pb/cs" in line.lower())
    rows = []
    for number, line in file.lines[heading + 1 :]:
        event = _EVENT.fullmatch(line[:200])
        rows.append(Row(number, [event[1], event[2], event[3] or ""] if event else [line]))
    return read_table(Table(rows, columns={"onset": 0, "event": 1, "duration": 2}), file)
