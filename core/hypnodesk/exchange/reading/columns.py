"""Where a table begins, and which column its headings give to what."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from hypnodesk.exchange.codings import is_stage_value, stage_code
from hypnodesk.exchange.reading.cells import Row, common_width
from hypnodesk.exchange.reading.times import parse_number, parse_stamp
from hypnodesk.exchange.vocabulary import (
    column_named,
    header_key_named,
    meaning_of,
    names_a_machine,
    plain_words,
    stage_named,
)

_HEADER_SEARCH_ROWS = 200
_SAMPLE_ROWS = 400
# A spreadsheet's error, such as #N/A, stands where a value should be and is no comment.
_COMMENT = re.compile(r"//|#(?!(N/?[AV]|#+|[A-ZÀ-Ý¡¿/0]+[!?])$)")


@dataclass
class Table:
    """`columns` maps the names in `scoring_words.toml` to positions. `rows` keeps blank rows."""

    rows: list[Row]
    headings: list[str] = field(default_factory=list)
    preamble: list[Row] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def plain_headings(self) -> list[str]:
        return [plain_words(heading) for heading in self.headings]

    @property
    def width(self) -> int:
        return max((len(row.cells) for row in self.rows[:_SAMPLE_ROWS]), default=0)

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
    first = _first_data_position(rows)
    header = _header_position(rows, first)
    headings = []
    if header is not None:
        first, headings = header + 1, rows[header].cells
    body = [row for row in rows[first:] if not _is_remark(row) and row.cells != (headings or None)]
    while body and not any(body[-1].cells):
        body.pop()
    return headed_table(body, headings, list(rows[: first if header is None else header]))


def headed_table(rows: list[Row], headings: list[str], preamble: list[Row]) -> Table:
    table = Table(rows, headings, preamble)
    found: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        if name := column_named(heading):
            is_stages = name == "scorer" and table.share(column, stage_named) > 0.5
            found.setdefault("stage" if is_stages else name, []).append(column)
    table.columns = {name: columns[0] for name, columns in found.items()}
    if "onset" in found:  # Seconds are surer than a time of day.
        table.columns["onset"] = max(found["onset"], key=lambda c: table.share(c, _is_number))
    if "event" in found:  # One may be the event's family, and the other its name.
        table.columns["event"] = max(found["event"], key=lambda c: table.share(c, meaning_of))
    _choose_stage_column(table, found.get("stage", []))
    return table


def is_time(text: str) -> bool:
    return _is_number(text) or is_clock(text) or text.startswith(("e:", "0+"))


def is_clock(text: str) -> bool:
    return parse_stamp(text) is not None


def _is_number(text: str) -> bool:
    return parse_number(text) is not None


def _choose_stage_column(table: Table, candidates: list[int]) -> None:
    """A person's before a machine's, and names before numbers."""

    def drawbacks(column: int) -> tuple[bool, bool]:
        is_coded = table.share(column, lambda text: stage_code(text) is not None) > 0.5
        return names_a_machine(table.headings[column]), is_coded

    columns = [column for column in candidates if table.share(column, is_stage_value) > 0.5]
    if columns:
        table.columns["stage"] = min(columns, key=drawbacks)
    if columns[1:]:
        table.warnings.append(f'Of several stage columns, "{table.heading("stage")}" is used.')


def _is_remark(row: Row) -> bool:
    """A comment, a row of units or a ruled line."""
    filled = [cell for cell in row.cells if cell]
    is_furniture = all(re.fullmatch(r"\[[^\]]*\]|[-=_+ ]{3,}", cell) for cell in filled)
    return bool(filled) and (bool(_COMMENT.match(filled[0])) or is_furniture)


def _header_position(rows: Sequence[Row], first_data: int) -> int | None:
    """The first row that names most columns; or else the last above the data that names one."""
    counts, single = {}, None
    for position, row in enumerate(rows[:_HEADER_SEARCH_ROWS]):
        is_comment = row.at(0).startswith("#") and len(row.cells) < 2
        is_data = any(is_stage_value(cell) or is_time(cell) for cell in row.cells[:2])
        # After the stage's own column, each stage may head a column of probabilities.
        heads_stages = column_named(row.at(0)) and sum(map(is_stage_value, row.cells)) > 3
        if is_comment or (is_data and not heads_stages):
            continue
        names = {column_named(cell) for cell in row.cells if not is_stage_value(cell)} - {None}
        is_field = row.at(0).endswith(":") or header_key_named(row.at(0)) == "name"
        if len(names) > 1:
            counts[position] = len(names)
        elif position <= first_data and names & {"stage", "event", "onset"} and not is_field:
            single = position
    return max(counts, key=counts.__getitem__) if counts else single


def _first_data_position(rows: Sequence[Row]) -> int:
    width = common_width(list(rows[:_SAMPLE_ROWS]))
    for position, row in enumerate(rows[:_HEADER_SEARCH_ROWS]):
        filled = [cell for cell in row.cells if cell]
        holds_data = any(is_stage_value(cell) or is_time(cell) for cell in filled)
        is_field = header_key_named(row.at(0)) or (row.at(0).endswith(":") and row.at(0)[1:])
        if holds_data and len(filled) >= min(width, 2) and not (_is_remark(row) or is_field):
            return position
    return 0
