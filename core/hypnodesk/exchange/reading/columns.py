"""Which column of a table holds what: by its heading, or failing that by its content."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from hypnodesk.exchange.reading.cells import Row, common_width
from hypnodesk.exchange.reading.stage_values import is_stage_value, stage_code
from hypnodesk.exchange.reading.times import parse_number, parse_stamp
from hypnodesk.exchange.reading.transcript import Unreadable
from hypnodesk.exchange.vocabulary import column_named, stage_named

_HEADER_SEARCH_ROWS = 200
_SAMPLE_ROWS = 400
# A spreadsheet's error, such as #N/A, stands where a value should be and is no comment.
_COMMENT = re.compile(r"//|#(?!(N/?[AV]|#+|[A-ZÀ-Ý¡¿/0]+[!?])$)")
_MACHINE_HEADING = re.compile(r"(?i)(\b|_)(ai|auto\w*|pred\w*|machine|model)\b")


@dataclass
class Table:
    """`columns` maps the names in `scoring_words.toml` to positions. `rows` keeps blank rows."""

    rows: list[Row]
    headings: list[str]
    preamble: list[Row]
    columns: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def cell(self, row: Row, name: str) -> str:
        return row.at(self.columns.get(name))

    def heading(self, name: str) -> str:
        return Row(0, self.headings).at(self.columns.get(name))

    def sample(self, column: int) -> list[str]:
        return [text for row in self.rows[:_SAMPLE_ROWS] if (text := row.at(column))]

    def share(self, column: int, test: Callable[[str], object]) -> float:
        texts = self.sample(column)
        return sum(bool(test(text)) for text in texts) / max(len(texts), 1)


def find_table(rows: Sequence[Row]) -> Table:
    header = _header_position(rows)
    first = _first_data_position(rows) if header is None else header + 1
    headings = rows[header].cells if header is not None else []
    body = [row for row in rows[first:] if not _is_remark(row) and row.cells != (headings or None)]
    while body and not any(body[-1].cells):
        body.pop()
    table = Table(body, headings, list(rows[:first]))
    _assign_by_heading(table)
    if not table.columns.keys() & {"stage", "event"}:
        _find_label_column(table)
    if not table.columns.keys() & {"onset", "epoch"}:
        _find_time_columns(table)
    return table


def _is_remark(row: Row) -> bool:
    """A comment, or Noxturnal's row of units."""
    filled = [cell for cell in row.cells if cell]
    is_units = all(re.fullmatch(r"\[.*\]", cell) for cell in filled)
    return bool(filled) and (bool(_COMMENT.match(filled[0])) or is_units)


def _header_position(rows: Sequence[Row]) -> int | None:
    """The row that names most columns. A title above it may happen to name one."""
    best, best_count = None, 0
    for position, row in enumerate(rows[:_HEADER_SEARCH_ROWS]):
        is_comment = row.at(0).startswith("#") and len(row.cells) < 2
        if is_comment or any(is_stage_value(cell) for cell in row.cells[:2]):
            continue
        names = {column_named(cell) for cell in row.cells if not is_stage_value(cell)} - {None}
        enough = len(names) > 1 or (
            position <= _first_data_position(rows) and names & {"stage", "event"}
        )
        if enough and len(names) >= max(best_count, 1) + (best_count > 1):
            best, best_count = position, len(names)
    return best


def _first_data_position(rows: Sequence[Row]) -> int:
    width = common_width(list(rows[:_SAMPLE_ROWS]))
    for position, row in enumerate(rows[:_HEADER_SEARCH_ROWS]):
        filled = [cell for cell in row.cells if cell]
        holds_data = any(is_stage_value(cell) or _is_time(cell) for cell in filled)
        if holds_data and len(filled) >= min(width, 2) and not _is_remark(row):
            return position
    return 0


def _is_time(text: str) -> bool:
    return parse_number(text) is not None or _is_clock(text) or text.startswith(("e:", "0+"))


def _is_clock(text: str) -> bool:
    return parse_stamp(text) is not None


def _assign_by_heading(table: Table) -> None:
    found: dict[str, list[int]] = {}
    for column, heading in enumerate(table.headings):
        if name := column_named(heading):
            found.setdefault(name, []).append(column)
    table.columns = {name: columns[0] for name, columns in found.items()}
    if "onset" in found:  # Seconds are surer than a time of day.
        table.columns["onset"] = max(
            found["onset"], key=lambda column: table.share(column, lambda t: not _is_clock(t))
        )
    if stages := [c for c in found.get("stage", ()) if table.share(c, is_stage_value) > 0.5]:
        stages.sort(
            key=lambda column: (
                bool(_MACHINE_HEADING.search(table.headings[column])),
                table.share(column, lambda text: stage_code(text) is not None) > 0.5,
            )
        )
        table.columns["stage"] = stages[0]
        if stages[1:]:
            table.warnings.append(f'Of several stage columns, "{table.heading("stage")}" is used.')
    # RemLogic repeats the current stage on every event's row; its event column tells them apart.
    if (event := table.columns.get("event")) is not None:
        named = {stage_named(row.at(event)) for row in table.rows} - {None}
        if len(named) > 1 or table.share(event, stage_named) > 0.5:
            table.columns.pop("stage", None)


def _unassigned(table: Table) -> list[int]:
    width = max((len(row.cells) for row in table.rows[:_SAMPLE_ROWS]), default=0)
    return [c for c in range(width) if c not in table.columns.values() and table.sample(c)]


def _find_label_column(table: Table) -> None:
    def is_name(text: str) -> bool:
        return stage_named(text, in_stage_column=True) is not None

    columns = _unassigned(table)
    named = [column for column in columns if table.share(column, stage_named) > 0.1]
    coded = [
        column
        for column in columns
        if table.share(column, is_stage_value) > 0.9
        and all(abs(stage_code(text) or 0) < 10 for text in table.sample(column))
        and not (columns[1:] and _rises(table, column))
    ]
    if len(named or coded) > 1:
        raise Unreadable('several columns could hold the stages. Head the right one "stage"')
    if not (named or coded):
        raise Unreadable("no stages or events were recognised in it")
    # Beside times of its own, a row may be an event. In a plain list it must be a stage.
    column = (named or coded)[0]
    timed = sum(table.share(other, _is_time) > 0.9 for other in range(column + 6)) >= 2
    is_mixed = (
        named and timed and not all(is_name(r.at(column)) for r in table.rows if r.at(column))
    )
    table.columns["event" if is_mixed else "stage"] = column


def _numbers(table: Table, column: int) -> list[float]:
    return [value for text in table.sample(column) if (value := parse_number(text)) is not None]


def _rises(table: Table, column: int) -> bool:
    values = _numbers(table, column)
    return len(values) > 2 and all(later > earlier for earlier, later in pairwise(values))


def _find_time_columns(table: Table) -> None:
    times = [column for column in _unassigned(table) if table.share(column, _is_time) > 0.9]
    # Under headings, a column of other numbers (SpO2, say) is no time unless it rises like one.
    times = [
        column
        for column in times
        if not table.headings or table.share(column, _is_clock) > 0.9 or _rises(table, column)
    ]
    if times and _counts_rows(_numbers(table, times[0])):
        table.columns["epoch"] = times.pop(0)
    if not times:
        return
    onset, onsets = times[0], _numbers(table, times[0])
    later = [c for c in _unassigned(table) if c > onset and table.share(c, _is_stop) > 0.9]
    if onsets and not later and any(value % 5 for value in onsets):
        raise Unreadable(
            'its numbers could be epochs or seconds. Head that column "epoch" or "onset"'
        )
    table.columns["onset"] = onset
    if later and not (table.headings and onsets):
        stops = _numbers(table, later[0])
        is_end = len(stops) != len(onsets) or all(
            b >= a for a, b in zip(onsets, stops, strict=True)
        )
        table.columns["end" if is_end else "duration"] = later[0]


def _is_stop(text: str) -> bool:
    return _is_time(text) or text == "..."


def _counts_rows(values: Sequence[float]) -> bool:
    return len(values) > 1 and all(later - earlier == 1 for earlier, later in pairwise(values))
