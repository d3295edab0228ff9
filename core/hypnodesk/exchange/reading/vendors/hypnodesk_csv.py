"""Our own CSV and BIDS exports. Their sources are those of one scoring, so every row is taken."""

from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.tables import read_table
from hypnodesk.exchange.reading.transcript import Transcript

_HEADINGS = (
    ["epoch", "onset", "duration", "stage", "source", "confidence", "flags"],
    ["onset", "duration", "trial type", "source", "channel", "note"],
)


def recognises(file: ScoringFile) -> bool:
    return any(file.table.plain_headings[: len(own)] == own for own in _HEADINGS)


def read(file: ScoringFile) -> Transcript:
    return read_table(file.table, file)
