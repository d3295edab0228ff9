"""Any table of stages or events: ours, BIDS, Luna, RemLogic, Noxturnal, HMC, ISRUC, plain lists."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from hypnodesk.exchange.codings import Coding, parse_legend
from hypnodesk.exchange.reading import sidecars, times
from hypnodesk.exchange.reading.cells import Row
from hypnodesk.exchange.reading.columns import Table, find_table
from hypnodesk.exchange.reading.row_times import row_times
from hypnodesk.exchange.reading.stage_values import is_stage_value, stage_code, to_stages
from hypnodesk.exchange.reading.transcript import Request, Span, Transcript, Unreadable
from hypnodesk.exchange.vocabulary import lights_named, plain_words, source_named, stage_named
from hypnodesk.night.hypnogram import ScoredEpoch
from hypnodesk.terms.stages import EPOCH_SECONDS, Source, Stage

_EMPTY = ("", ".", "n/a")


def read_table(rows: Sequence[Row], request: Request) -> Transcript:
    table = find_table(rows)
    transcript = Transcript(warnings=table.warnings)
    if table.columns.keys() & {"onset", "epoch"}:
        _read_timed_rows(table, request, transcript)
    else:
        _read_list(table, request, transcript)
    return transcript


def _declared_coding(table: Table, label: str, request: Request) -> Coding:
    legend = parse_legend("\n".join(",".join(row.cells) for row in table.preamble))
    return legend if len(legend) >= 4 else sidecars.bids_coding(request.path, table.heading(label))


def _read_list(table: Table, request: Request, transcript: Transcript) -> None:
    """One value a row, each an epoch."""
    label = "stage" if "stage" in table.columns else "event"
    cells = [(row.line, table.cell(row, label)) for row in _without_spacing(table, request)]
    step, coding = sidecars.visbrain_description(request.path)
    stages = to_stages(cells, request, coding or _declared_coding(table, label, request))
    transcript.add_stages(stages, step or EPOCH_SECONDS)
    # A first line that was meant as a stage would shift every epoch if it were passed over.
    skipped = [row for row in table.preamble if any(row.cells) and not row.at(0).startswith("#")]
    if skipped and not table.headings:
        last = skipped[-1]
        transcript.warnings.append(f'Line {last.line}, "{last.at(0)[:40]}", was taken for a title.')


def _without_spacing(table: Table, request: Request) -> list[Row]:
    """An empty row may be spacing or an epoch without a stage. Guessing would shift the night."""
    rows = table.rows
    filled = [row for row in rows if any(row.cells)]
    blanks = [row for row in rows if not any(row.cells)]
    is_double_spaced = len(filled) > 9 and all(b.line - a.line == 2 for a, b in pairwise(filled))
    if not blanks or is_double_spaced or len(filled) == request.epoch_count:
        return filled
    if len(rows) == request.epoch_count:
        return rows
    raise Unreadable(
        f"line {blanks[0].line} is empty. Write ? for an epoch without a stage, or remove the line"
    )


def _read_timed_rows(table: Table, request: Request, transcript: Transcript) -> None:
    timing = [name for name in ("epoch", "onset") if name in table.columns]
    label = "stage" if "stage" in table.columns else "event"
    rows = [
        row
        for row in table.rows
        if is_stage_value(table.cell(row, label))
        or any(re.search(r"\d", table.cell(row, name)) for name in timing)
    ]
    spans = row_times(table, rows, transcript)
    cells = [(row.line, table.cell(row, label)) for row in rows]
    is_coded = sum(stage_code(text) is not None for _, text in cells) > len(cells) / 2
    if label == "stage" or is_coded:
        stages = to_stages(cells, request, _declared_coding(table, label, request))
        for row, span, stage in zip(rows, spans, stages, strict=True):
            epoch = _scored_epoch(table, row, stage)
            length = span.duration or (EPOCH_SECONDS if transcript.numbers_epochs else None)
            if table.cell(row, label) not in _EMPTY[1:] or not _events_of(table, row, label):
                transcript.spans.append(Span(span.onset, length, epoch))
            for name in _events_of(table, row, label):
                # The file says only which epoch holds the event. Lights come on at its end.
                is_end = transcript.numbers_epochs and lights_named(name) == "on"
                transcript.add_event(name, span.onset + is_end * EPOCH_SECONDS, span.duration)
        return
    for row, span, (_, name) in zip(rows, spans, cells, strict=True):
        channel, text = (_optional(table.cell(row, column)) for column in ("channel", "note"))
        if name in ("L", "A", "M") or stage_named(name):  # Luna's classes have one letter.
            stage = stage_named(name) or Stage.UNSCORED
            transcript.spans.append(
                Span(span.onset, span.duration or None, _scored_epoch(table, row, stage))
            )
        else:
            source = source_named(table.cell(row, "source"))
            transcript.add_event(_optional(name), span.onset, span.duration, channel, text, source)


def _optional(text: str) -> str:
    return "" if text in _EMPTY else re.sub(r"^'(?=[=+\-@'.n\"])", "", text)


def _events_of(table: Table, row: Row, label: str) -> list[str]:
    """ISRUC lists an epoch's events in one cell, and sometimes spills the lights into another."""
    column = table.columns.get("event") if label == "stage" else None
    listed = [name.strip() for name in _optional(row.at(column)).split(",")]
    others = [cell for i, cell in enumerate(row.cells) if i != column and cell[:1] == "L"]
    spilled = [name.strip() for cell in others for name in cell.split(",") if lights_named(name)]
    return [name for name in listed + spilled if name]


def _scored_epoch(table: Table, row: Row, stage: Stage) -> ScoredEpoch:
    """Our own files say where each stage came from, and that must not be lost."""
    epoch = ScoredEpoch(stage, None if stage is Stage.UNSCORED else Source.IMPORTED)
    source = plain_words(table.cell(row, "source"))
    if source not in [known.value for known in Source]:
        return epoch
    if stage is Stage.UNSCORED and source == Source.IMPORTED.value:
        return epoch
    confidence = times.parse_number(table.cell(row, "confidence"))
    return replace(
        epoch,
        source=Source(source),
        confidence=confidence if confidence is not None and 0 <= confidence <= 1 else None,
        flags=tuple(re.findall(r"\b[a-z]+(?:-[a-z]+)*\b", table.cell(row, "flags"))),
    )
