"""When each row of a table begins and how long it lasts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from hypnodesk.exchange.reading import times
from hypnodesk.exchange.reading.cells import Row
from hypnodesk.exchange.reading.columns import Table
from hypnodesk.exchange.reading.transcript import Transcript, Unreadable
from hypnodesk.terms.stages import EPOCH_SECONDS

_SECONDS_PER_UNIT = {"ms": 0.001, "msec": 0.001, "min": 60, "minutes": 60, "h": 3600, "hours": 3600}
_NOT_GIVEN = ("", ".", "-", "n/a", "na", "nan")


@dataclass(frozen=True)
class RowTime:
    onset: float
    duration: float | None


def row_times(table: Table, rows: Sequence[Row], transcript: Transcript) -> list[RowTime]:
    """Also tells `transcript` its time base."""
    texts = [table.cell(row, "onset") for row in rows]
    if "epoch" in table.columns and not (all(texts) and _can_time_rows(texts)):
        onsets = _epoch_onsets(table, rows, transcript)
    elif texts and times.parse_stamp(texts[0]) and "elapsed" not in table.heading("onset").lower():
        onsets = _clock_onsets(table, rows, transcript)
    else:
        column = _rising_column(table, rows, "onset")
        onsets = [_seconds(table, "onset", text, row.line) for row, text in column]
        _check_against_epochs(table, rows, onsets, transcript)
    durations = _durations(table, rows, onsets)
    return [RowTime(*pair) for pair in zip(onsets, durations, strict=True)]


def _can_time_rows(texts: Sequence[str]) -> bool:
    """A time of day that a spreadsheet cut to minutes is the same for two epochs."""
    return not all(re.fullmatch(r"(.* )?\d+:\d\d( ?[AaPp][Mm])?", text) for text in texts)


def _epoch_numbers(table: Table, rows: Sequence[Row]) -> list[float]:
    column = _rising_column(table, rows, "epoch")
    numbers = [times.number(text, f"the epoch on line {row.line}") for row, text in column]
    for row, value in zip(rows, numbers, strict=True):
        if value < 0 or not value.is_integer():
            raise Unreadable(f"line {row.line} has epoch {value:g}; epochs count 1, 2, 3")
    return numbers


def _epoch_onsets(table: Table, rows: Sequence[Row], transcript: Transcript) -> list[float]:
    numbers = _epoch_numbers(table, rows)
    transcript.numbers_epochs = True
    first = 0 if 0 in numbers else 1
    if not first:
        transcript.warnings.append("The file has an epoch 0, so its epochs are counted from 0.")
    step = times.parse_number(table.cell(rows[0], "duration")) if rows else None
    is_uniform = len({table.cell(row, "duration") for row in rows}) == 1
    return [(value - first) * (step if step and is_uniform else EPOCH_SECONDS) for value in numbers]


def _check_against_epochs(
    table: Table, rows: Sequence[Row], onsets: Sequence[float], transcript: Transcript
) -> None:
    if "epoch" not in table.columns or "stage" not in table.columns or not rows:
        return
    step = times.parse_number(table.cell(rows[0], "duration")) or EPOCH_SECONDS
    numbers = _epoch_numbers(table, rows)
    transcript.numbers_epochs = True
    lags = [onset - (value - 1) * step for onset, value in zip(onsets, numbers, strict=True)]
    for row, lag in zip(rows, lags, strict=True):
        if abs(lag - lags[0]) > 1 or not -1 <= lag <= step + 1:
            raise Unreadable(f"on line {row.line} the epoch number and the onset do not agree")


def _clock_onsets(table: Table, rows: Sequence[Row], transcript: Transcript) -> list[float]:
    texts = [table.cell(row, "onset") for row in rows]
    if not _can_time_rows(texts):
        raise Unreadable(f'its times, such as "{texts[0]}", have lost their seconds')
    dates = [table.cell(row, "date").removesuffix(" 00:00:00") for row in rows]
    dated = [f"{date} {text}" for date, text in zip(dates, texts, strict=True)]
    texts = dated if all(map(times.parse_stamp, dated)) else texts
    moments = times.clock_moments([(row.line, text) for row, text in zip(rows, texts, strict=True)])
    transcript.start, transcript.by_clock = moments[0], True
    return [_seconds_between(moments[0], moment) for moment in moments]


def _seconds_between(earlier: datetime, later: datetime) -> float:
    return round((later - earlier).total_seconds(), 6)


def _seconds(table: Table, name: str, text: str, line: int) -> float:
    if stamp := times.parse_stamp(text.removeprefix("0+")):
        return stamp.seconds
    if epoch := re.fullmatch(r"e:(\d{1,7})", text):  # Luna: an end includes its epoch.
        return (int(epoch[1]) - (name == "onset")) * EPOCH_SECONDS
    unit = re.search(r"[\[(]\s*(\w+)\s*[\])]", table.heading(name).lower())
    scale = _SECONDS_PER_UNIT.get(unit[1], 1) if unit else 1
    return scale * times.number(text, f"the {name} on line {line}")


def _rising_column(table: Table, rows: Sequence[Row], name: str) -> list[tuple[Row, str]]:
    texts = times.without_thousands_marks([table.cell(row, name) for row in rows])
    return list(zip(rows, texts, strict=True))


def _durations(table: Table, rows: Sequence[Row], onsets: Sequence[float]) -> list[float | None]:
    durations: list[float | None] = []
    for position, (row, end) in enumerate(_rising_column(table, rows, "end")):
        onset, length = onsets[position], table.cell(row, "duration")
        begins, ends = times.parse_stamp(table.cell(row, "onset")), times.parse_stamp(end)
        if length.lower() not in _NOT_GIVEN:
            durations.append(_seconds(table, "duration", length, row.line))
        elif end.lower() in _NOT_GIVEN:
            durations.append(None)
        elif end == "...":  # Luna: until the next row.
            durations.append(onsets[position + 1] - onset if position + 1 < len(rows) else None)
        elif end.startswith("+"):
            durations.append(_seconds(table, "duration", end, row.line))
        elif begins and ends:
            durations.append((ends.seconds - begins.seconds) % times.DAY_SECONDS)
        else:
            durations.append(_seconds(table, "end", end, row.line) - onset)
    return durations
