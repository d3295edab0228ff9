"""Plain JSON: a list of stages or of records, bare or under a key, as a table of the same."""

from typing import Any

from hypnodesk.basics import limits
from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.exchange import vocabulary
from hypnodesk.exchange.reading.cells import Row
from hypnodesk.exchange.reading.columns import Table, headed_table
from hypnodesk.exchange.reading.general_table import read_guessing
from hypnodesk.exchange.reading.scoring_file import ScoringFile
from hypnodesk.exchange.reading.transcript import Transcript, Unreadable


def recognises(file: ScoringFile) -> bool:
    return file.json is not None


def read(file: ScoringFile) -> Transcript:
    content, fields = file.json, []
    others: dict[str, list[Any]] = {}
    if isinstance(content, dict) and not _is_indexed(content):
        content = _flattened(content)
        fields = [Row(0, [key, _text(v)]) for key, v in content.items() if not _is_column(v)]
        content, others = _records_in(content)
    transcript = read_guessing(_table(content, fields), file)
    for key, items in others.items():
        if not _add_events(transcript, _table(items, []), file):
            transcript.warnings.append(f'Its list "{key[:40]}" is not used.')
    transcript.entries = [e._replace(place=_as_item(e.place)) for e in transcript.entries]
    transcript.set_aside = [(why, _as_item(place)) for why, place in transcript.set_aside]
    return transcript


def _add_events(transcript: Transcript, table: Table, file: ScoringFile) -> bool:
    """Records of events beside a bare list of stages, if both count from the same beginning."""
    if transcript.by_clock or not table.columns.keys() >= {"onset", "event"}:
        return False
    try:
        events = read_guessing(table, file)
    except (Unreadable, HypnodeskError):
        return False
    if events.by_clock or events.spans:
        return False
    transcript.entries += events.entries
    transcript.set_aside += events.set_aside
    transcript.warnings += events.warnings
    return True


def _flattened(content: dict[str, Any]) -> dict[str, Any]:
    """With the keys of its inner objects as its own."""
    inner = [v for v in content.values() if isinstance(v, dict) and not _is_indexed(v)]
    return {key: value for part in (*inner, content) for key, value in part.items()}


def _records_in(content: dict[str, Any]) -> tuple[list[Any], dict[str, list[Any]]]:
    """Lists of one length are a table's columns, and lists of records its rows. Also the rest."""
    lists = {key: _values(value) for key, value in content.items() if value and _is_column(value)}
    if not lists:
        raise Unreadable("its JSON holds no list of stages or events")
    if all(isinstance(values[0], dict) for values in lists.values()):
        return [_renamed(record) for values in lists.values() for record in values], {}
    main = max(lists, key=lambda key: (vocabulary.column_named(key) == "stage", len(lists[key])))
    if isinstance(lists[main][0], dict | list):
        return lists[main], {key: values for key, values in lists.items() if key != main}
    columns = {key: values for key, values in lists.items() if len(values) == len(lists[main])}
    records = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return records, {key: values for key, values in lists.items() if key not in columns}


def _renamed(record: Any) -> Any:
    """So that the records of two lists share their columns."""
    if not isinstance(record, dict):
        return record
    names = {key: vocabulary.column_named(key) for key in record}
    return {names[k] if names[k] in ("stage", "event") else k: v for k, v in record.items()}


def _table(content: Any, fields: list[Row]) -> Table:
    items = _values(content)
    if len(items) == 1 and isinstance(items[0], list):
        items = items[0]
    if len(items) > limits.MAX_ANNOTATIONS:
        raise Unreadable(f"it has more than {limits.MAX_ANNOTATIONS:,} items")
    keys = list(dict.fromkeys(key for item in items if isinstance(item, dict) for key in item))[:64]
    rows = []
    for number, item in enumerate(items, start=1):
        if isinstance(item, dict):
            cells = [_text(item.get(key)) for key in keys]
        elif isinstance(item, list):
            cells = [_text(value) for value in item[:64]]
        else:
            cells = [_text(item)]
        rows.append(Row(number, cells if any(cells) or cells[1:] else ["?"]))
    return headed_table(rows, keys, fields)


def _is_column(value: Any) -> bool:
    return isinstance(value, list) or (isinstance(value, dict) and _is_indexed(value))


def _is_indexed(content: dict[str, Any]) -> bool:
    """As pandas writes a column: {"0": "W", "1": "N1"}."""
    keys = list(content)
    return any(keys == [str(n) for n in range(first, len(keys) + first)] for first in (0, 1))


def _values(column: Any) -> list[Any]:
    return list(column.values() if isinstance(column, dict) else column)


def _text(value: Any) -> str:
    return "" if value is None or isinstance(value, dict | list) else str(value).strip()


def _as_item(place: str) -> str:
    return place.replace("line", "item")
