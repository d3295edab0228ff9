"""A workbook, whose sheets are each read as a file of their own."""

from collections.abc import Callable

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.exchange.account import quoted
from hypnodesk.exchange.reading.cells import workbook_sheets
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.times import seconds_until
from hypnodesk.exchange.reading.transcript import Transcript, Unreadable
from hypnodesk.exchange.reading.vendors import grass_twin
from hypnodesk.terms.events import EventKind

# A summary has a row for each stage and a few more.
_LONGEST_SUMMARY_ROWS = 20


def recognises(file: ScoringFile) -> bool:
    if file.first_bytes.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("it is an old or password-protected workbook. Save it as .xlsx or CSV")
    return file.first_bytes.startswith(b"PK\x03\x04")


def read(file: ScoringFile, read_sheet: Callable[[ScoringFile], Transcript]) -> Transcript:
    """The sheet with most stages, and the events of the others."""
    sheets = {name: rows for name, rows in workbook_sheets(file.raw) if any(r.cells for r in rows)}
    charts = grass_twin.chart_sheets(sheets)
    found: dict[str, Transcript] = {}
    faults: dict[str, Exception] = {}
    for name in (name for name in sheets if name not in charts):
        try:
            found[name] = read_sheet(ScoringFile(file.request, sheets[name]))
        except (Unreadable, HypnodeskError) as fault:
            faults[name] = fault
    chosen = _chosen_sheet(found, faults, {name: len(rows) for name, rows in sheets.items()})
    transcript = found.pop(chosen)
    transcript.format_name += f", sheet {quoted(chosen)}"
    for name, other in found.items():
        if other.spans:
            transcript.warnings.append(f'Of several sheets with stages, "{chosen}" is used.')
        elif _add_events(transcript, other, name):
            del sheets[name]
    for name in (name for name in sheets if name != chosen):
        unread = [row for row in sheets[name] if any(row.cells)]
        for row in unread:
            transcript.leave_out(row.place, f"the sheet {quoted(name)} is not used")
    transcript.warnings = list(dict.fromkeys(transcript.warnings))
    return transcript


def _chosen_sheet(
    found: dict[str, Transcript], faults: dict[str, Exception], lengths: dict[str, int]
) -> str:
    """A summary or an event list must not stand in for a scoring that has a fault."""
    best = max(found, key=lambda n: (len(found[n].spans), len(found[n].entries)), default=None)
    longest = max(faults, key=lengths.__getitem__, default=None)
    if longest is None:
        if best is None:
            raise Unreadable("it is empty")
        return best
    if best is None:
        raise faults[longest]
    is_brief = lengths[longest] <= _LONGEST_SUMMARY_ROWS and lengths[longest] < 2 * lengths[best]
    if len(found[best].spans) > _LONGEST_SUMMARY_ROWS or is_brief:
        return best
    raise faults[longest]


def _add_events(transcript: Transcript, other: Transcript, sheet: str) -> bool:
    """False where it has no events, or counts time in a way that cannot be matched."""
    if all(entry.meaning in (None, EventKind.NOTE) for entry in other.entries):
        return False
    if other.by_clock and other.start and transcript.start:
        lag = seconds_until(transcript.start, other.start)
    elif not (other.by_clock or transcript.by_clock):
        lag = 0
    else:
        return False
    transcript.entries += [
        entry._replace(onset=entry.onset + lag, place=f"{entry.place} of {quoted(sheet)}")
        for entry in other.entries
    ]
    transcript.set_aside += [(why, f"{at} of {quoted(sheet)}") for why, at in other.set_aside]
    return True
