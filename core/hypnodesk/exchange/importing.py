"""Reading any scoring file as a hypnogram."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from hypnodesk.basics.errors import HypnodeskError, cause_of
from hypnodesk.exchange.alignment import clock_offset, on_epoch_grid, timed_spans
from hypnodesk.exchange.codings import find_coding
from hypnodesk.exchange.reading.recognition import read_transcript
from hypnodesk.exchange.reading.transcript import Request, Transcript, Unreadable
from hypnodesk.night.hypnogram import Hypnogram, Provenance, ScoredEpoch
from hypnodesk.recording import Recording
from hypnodesk.terms.events import EventKind
from hypnodesk.terms.stages import EPOCH_SECONDS, Source, Stage

_Spans = Sequence[tuple[float, float, ScoredEpoch]]


@dataclass(frozen=True)
class ImportedScoring:
    hypnogram: Hypnogram
    warnings: tuple[str, ...] = ()


def import_scoring(
    path: str | os.PathLike[str],
    recording: Recording | None = None,
    *,
    coding: str | None = None,
    offset: float | None = None,
) -> ImportedScoring:
    """With a recording, the result has its epochs, aligned by clock time where there is one.

    `offset` overrides the clocks: the scoring's beginning is put at that second of the recording.
    Raises `CodingNeeded` where the stages are bare numbers and `coding` is not given.
    """
    path = Path(path)
    request = Request(
        path, find_coding(coding) if coding else None, recording.epoch_count if recording else None
    )
    try:
        transcript = read_transcript(request)
        if not (transcript.spans or transcript.events or any(transcript.lights.values())):
            raise Unreadable("it holds no sleep stages or events")
        hypnogram = _lay_out(transcript, recording, offset, path.name)
    except (Unreadable, OSError) as error:
        raise HypnodeskError(f"Cannot read {path.name}: {cause_of(error)}.") from error
    return ImportedScoring(hypnogram, tuple(f"{path.name}: {w}" for w in transcript.warnings))


def _lay_out(
    transcript: Transcript, recording: Recording | None, offset: float | None, origin: str
) -> Hypnogram:
    spans = timed_spans(transcript)
    extents = [span[:2] for span in spans] or [(e.onset, e.end) for e in transcript.events]
    extents = extents or [(t, t) for onsets in transcript.lights.values() for t in onsets]
    extent = min(begin for begin, _ in extents), max(end for _, end in extents)
    if offset is not None or recording is None:
        shift = (offset or 0.0) - (extent[0] if transcript.by_clock else 0.0)
    else:
        shift = clock_offset(transcript, extent, recording)
    spans = [(onset + shift, end + shift, epoch) for onset, end, epoch in spans]
    own_count = int((extent[1] + shift + 1e-3) // EPOCH_SECONDS) if spans else 0
    epochs, mixed = on_epoch_grid(spans, recording.epoch_count if recording else own_count)
    transcript.warnings += _grid_warnings(transcript, spans, mixed)
    if recording:
        transcript.warnings += _length_warnings(transcript, spans, own_count, recording)
    offs, ons = (sorted(t + shift for t in transcript.lights[switch]) for switch in ("off", "on"))
    ons = [on for on in ons if not offs or on > offs[0]]
    own_start = transcript.start and transcript.start - timedelta(seconds=shift)
    return Hypnogram(
        epochs=tuple(epochs),
        events=tuple(
            replace(e, onset=round(e.onset + shift, 6), origin=origin) for e in transcript.events
        ),
        lights_off=offs[0] if offs else None,
        lights_on=ons[-1] if ons else None,
        lights_off_source=transcript.lights_sources.get("off", Source.IMPORTED),
        lights_on_source=transcript.lights_sources.get("on", Source.IMPORTED),
        start=recording.clock_start if recording else own_start,
        provenance=Provenance.of(recording) if recording else Provenance(),
    )


def _grid_warnings(transcript: Transcript, spans: _Spans, mixed: int) -> Iterator[str]:
    if mixed:
        yield (
            f"Its stages do not line up with the 30 s epochs: {mixed} epochs hold more than one, "
            "and take the one that fills most of them."
        )
    if not spans:
        yield "It holds events but no sleep stages."
    # A stage name in a language that is not known would pass for a note, and its epochs for gaps.
    onsets = {span.onset for span in transcript.spans}
    phase = transcript.spans[0].onset if transcript.spans else 0
    stage_like = {
        event.text[:40]
        for event in transcript.events
        if event.kind is EventKind.NOTE
        and event.duration >= EPOCH_SECONDS
        and event.duration % EPOCH_SECONDS == (event.onset - phase) % EPOCH_SECONDS == 0
        and event.onset not in onsets
    }
    if stage_like:
        names = ", ".join(f'"{name}"' for name in sorted(stage_like)[:5])
        yield f"{names} fills whole epochs but is no known stage. Those epochs are unscored."


def _length_warnings(
    transcript: Transcript, spans: _Spans, own_count: int, recording: Recording
) -> Iterator[str]:
    count = recording.epoch_count
    staged = [(onset, end) for onset, end, epoch in spans if epoch.stage is not Stage.UNSCORED]
    is_sample = transcript.numbers_epochs and len(spans) < own_count / 2
    if is_sample and own_count > count + 1:
        raise Unreadable(f"it labels epoch {own_count}, but the recording has only {count} epochs")
    outside = sum(
        max(end - max(onset, count * EPOCH_SECONDS), 0) + max(min(end, 0) - onset, 0)
        for onset, end in staged
    )
    if lost := round(outside / EPOCH_SECONDS):
        yield (
            f"Its length does not fit: {lost} scored epochs lie outside the recording's {count} "
            "and are left out."
        )
    elif spans and not is_sample and own_count < count - 1:
        yield f"It is shorter than the recording: it ends at epoch {own_count} of {count}."
