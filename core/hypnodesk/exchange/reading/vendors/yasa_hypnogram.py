"""YASA: a list below comments that give its step and coding, or the table of a `Hypnogram`."""

import re

from hypnodesk.exchange.reading.general_table import read_guessing
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.transcript import Transcript

_TABLES = (["epoch", "stage"], ["epoch", "onset", "duration", "value"])


def recognises(file: ScoringFile) -> bool:
    if re.search(r"^#.*\bvalue per\b", file.opening, re.MULTILINE):
        return True
    headings = file.table.plain_headings
    counts_from_zero = file.table.sample(0)[:1] == ["0"]
    return counts_from_zero and any(headings[: len(own)] == own for own in _TABLES)


def read(file: ScoringFile) -> Transcript:
    return read_guessing(file.table, file)
