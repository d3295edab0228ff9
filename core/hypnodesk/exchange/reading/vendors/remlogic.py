"""Embla RemLogic's event export: a header of any length, then a table of the chosen columns."""

from hypnodesk.exchange import vocabulary
from hypnodesk.exchange.reading.general_table import read_guessing
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.transcript import Entry, Transcript
from hypnodesk.terms.events import EventKind


def recognises(file: ScoringFile) -> bool:
    return "remlogic" in file.opening or "time hh mm ss" in file.table.plain_headings


def read(file: ScoringFile) -> Transcript:
    """Stages are events such as SLEEP-S2. "Sleep Stage" only repeats them beside every row."""
    table = file.table
    if "event" in table.columns and "remlogic" in file.opening:
        table.columns.pop("stage", None)
    return read_guessing(table, file, unpack=_with_class)


def _with_class(entry: Entry) -> Entry:
    """A type is a family and its classes, as in AROUSAL-SNORE and HYPOPNEA-CENTRAL."""
    family, hyphen, rest = entry.word.partition("-")
    kind = vocabulary.event_named(family)
    is_classed = hyphen and kind in (EventKind.AROUSAL, EventKind.HYPOPNOEA, EventKind.DESATURATION)
    return entry._replace(meaning=kind) if is_classed and "AUTONOM" not in rest else entry
