"""Text formats with a layout of their own: DOMINO, DREAMS and Elan. All else is a table."""

import re
from collections.abc import Sequence

from hypnodesk.exchange.codings import CODINGS
from hypnodesk.exchange.reading import times
from hypnodesk.exchange.reading.cells import Row, text_lines, text_rows
from hypnodesk.exchange.reading.stage_values import Cell, is_stage_value, to_stages
from hypnodesk.exchange.reading.tables import read_table
from hypnodesk.exchange.reading.transcript import Request, Transcript, Unreadable
from hypnodesk.terms.stages import EPOCH_SECONDS

_DREAMS_STEP_SECONDS = 5


def read_text(text: str, request: Request) -> Transcript:
    numbered = enumerate(text_lines(text), start=1)
    lines = [(number, bare) for number, line in numbered if (bare := line.strip(' \t",;'))]
    if not lines:
        raise Unreadable("it is empty")
    opening = "\n".join(line for _, line in lines[:10]).lower()
    if re.search(r"^signal id\s*:", opening, re.MULTILINE):
        return _read_domino(lines, request)
    if re.search(r"^time_base\s", opening, re.MULTILINE):
        return _read_elan(lines, request)
    if dreams := re.search(r"^\[hypnogram(aasm)?\]$", opening, re.MULTILINE):
        coding = CODINGS["dreams-aasm" if dreams[1] else "dreams"]
        transcript = Transcript()
        values = lines[opening[: dreams.start()].count("\n") + 1 :]
        transcript.add_stages(to_stages(values, request, coding), _DREAMS_STEP_SECONDS)
        return transcript
    if len(lines) == 1 and len(values := _one_line_list(lines[0])) > 3:
        return read_table([Row(line, [value]) for line, value in values], request)
    return read_table(text_rows(text), request)


def _one_line_list(line: Cell) -> list[Cell]:
    values = [value.strip('"') for value in re.split(r" *[,;\t] *| +", line[1])]
    return [(line[0], value) for value in values] if all(map(is_stage_value, values)) else []


def _read_elan(lines: Sequence[Cell], request: Request) -> Transcript:
    keys = ("time_base", "sampling_period", "epoch_nb", "epoch_list")
    is_key = [line.lower().startswith(keys) for _, line in lines]
    body = len(is_key) - is_key[::-1].index(True)
    header = {line.split()[0].lower(): line.split()[-1] for _, line in lines[:body]}
    transcript = Transcript()
    stages = to_stages(lines[body:], request, CODINGS["elan"])
    transcript.add_stages(stages, times.number(header.get("time_base"), "time_base"))
    if (declared := times.parse_number(header.get("epoch_nb", ""))) not in (None, len(stages)):
        transcript.warnings.append(
            f"The file declares {declared:g} values but holds {len(stages)}."
        )
    return transcript


def _read_domino(lines: Sequence[Cell], request: Request) -> Transcript:
    header = {key.lower(): value for _, line in lines for key, _, value in [line.partition(":")]}
    rows = [
        Row(number, [cell.strip(' "') for cell in re.split(r"[;\t]", line)])
        for number, line in lines
        if line[0].isdigit()
    ]
    if not rows:
        raise Unreadable("it has a DOMINO header, but no stages or events")
    # An event's first cell is "start-end", and the end never has a date.
    parts = [re.split(r"(?<=\d) ?- ?(?=\d\d?:\d\d:[\d,.]+$)", row.at(0)) for row in rows]
    moments = times.clock_moments([(row.line, p[0]) for row, p in zip(rows, parts, strict=True)])
    transcript = Transcript(start=moments[0], by_clock=True)
    onsets = [(moment - moments[0]).total_seconds() for moment in moments]
    if len(parts[0]) == 1 and "rate" in header:
        step = times.parse_number(header["rate"].strip()) or EPOCH_SECONDS
        stages = to_stages([(row.line, row.at(1)) for row in rows], request)
        for onset, stage in zip(onsets, stages, strict=True):
            transcript.add_stage(stage, onset, step)
        return transcript
    for row, onset, part in zip(rows, onsets, parts, strict=True):
        begins, ends = times.parse_stamp(part[0]), times.parse_stamp(part[-1])
        if not (begins and ends):
            raise Unreadable(f'line {row.line} has "{row.at(0)[:50]}", which is not a time')
        duration = round((ends.seconds - begins.seconds) % times.DAY_SECONDS, 6)
        transcript.add_named(row.at(len(part)), onset, duration)
    return transcript
