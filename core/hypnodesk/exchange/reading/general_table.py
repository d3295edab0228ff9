"""Any other table or list. It goes by the headings, then by the content, and else it asks."""

import re

from hypnodesk.exchange.codings import Coding, is_stage_value
from hypnodesk.exchange.reading.cells import Row
from hypnodesk.exchange.reading.column_guessing import guess_columns
from hypnodesk.exchange.reading.columns import Table
from hypnodesk.exchange.reading.scorers import keep_one_scoring
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.tables import Unpack, read_table
from hypnodesk.exchange.reading.transcript import Transcript, Unreadable

_FEWEST_ON_ONE_LINE = 4
_XML_FORMATS = "Profusion, NSRR, Alice, RemLogic, Luna or Wonambi"


def recognises(file: ScoringFile) -> bool:
    return bool(file.lines)


def read(file: ScoringFile) -> Transcript:
    if file.xml.tag:
        raise Unreadable(f"<{file.xml.tag[:40]}> is not {_XML_FORMATS} XML")
    return read_guessing(_one_line_list(file) or file.table, file)


def read_guessing(
    table: Table,
    file: ScoringFile,
    *,
    coding: Coding | None = None,
    epoch_length: float | None = None,
    unpack: Unpack = lambda entry: entry,
) -> Transcript:
    """For a format whose columns vary with the export's settings or language."""
    guess_columns(table, file.request)
    transcript = read_table(table, file, coding=coding, epoch_length=epoch_length, unpack=unpack)
    keep_one_scoring(transcript)
    return transcript


def _one_line_list(file: ScoringFile) -> Table | None:
    (number, line), *others = file.lines
    values = [value.strip("\"'") for value in re.split(r" *[,;\t] *| +", line.strip("[] "))]
    if others or len(values) < _FEWEST_ON_ONE_LINE or not all(map(is_stage_value, values)):
        return None
    return Table([Row(number, [value]) for value in values], columns={"stage": 0})
