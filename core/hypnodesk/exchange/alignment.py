"""Laying a transcript on a recording's 30 s epochs."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime, time
from itertools import pairwise

from hypnodesk.basics import limits
from hypnodesk.exchange.reading.times import DAY_SECONDS
from hypnodesk.exchange.reading.transcript import Span, Transcript, Unreadable
from hypnodesk.night.hypnogram import ScoredEpoch
from hypnodesk.recording import Recording
from hypnodesk.recording.recording import PLACEHOLDER_DATE, is_dated
from hypnodesk.terms.stages import EPOCH_SECONDS

_CLOCK_ROUNDING_SECONDS = 1


def timed_spans(transcript: Transcript) -> list[tuple[float, float, ScoredEpoch]]:
    """Each stage's onset, end and content, in order, with what the file left out filled in."""
    spans = sorted(transcript.spans, key=lambda span: span.onset)
    times = [(span.onset, span.duration or 0) for span in spans]
    times += [(event.onset, event.duration) for event in transcript.events]
    times += [(onset, 0) for onsets in transcript.lights.values() for onset in onsets]
    for onset, duration in times:
        if duration < 0:
            raise Unreadable(f"something at {onset:g} s has a negative duration")
        if not abs(onset) + duration <= limits.MAX_DURATION_SECONDS:
            raise Unreadable(
                f"it runs past the limit of {limits.MAX_DURATION_SECONDS // 3600} hours"
            )
    if sum(duration for _, duration in times[: len(spans)]) > 2 * limits.MAX_DURATION_SECONDS:
        raise Unreadable("its stages overlap many times over")
    for first, second in pairwise(spans):
        if first.onset == second.onset and first.epoch.stage is not second.epoch.stage:
            raise Unreadable(
                f"it gives epoch {int(first.onset // EPOCH_SECONDS) + 1} two stages, "
                f"{first.epoch.stage.value} and {second.epoch.stage.value}"
            )
    lengths = _implied_lengths(spans, transcript)
    return [
        (s.onset, s.onset + (s.duration or n), s.epoch) for s, n in zip(spans, lengths, strict=True)
    ]


def _implied_lengths(spans: Sequence[Span], transcript: Transcript) -> list[float]:
    steps = [later.onset - earlier.onset for earlier, later in pairwise(spans)]
    if not any(span.duration is None for span in spans) or not any(steps):
        return [EPOCH_SECONDS] * len(spans)
    # A list of changes never names the same stage twice running; a sample of epochs does.
    repeats = any(a.epoch.stage is b.epoch.stage for a, b in pairwise(spans))
    if not repeats and len(spans) > 9:
        transcript.warnings.append("No durations are given, so each stage lasts until the next.")
        return [*steps, EPOCH_SECONDS]
    usual = Counter(round(step, 3) for step in steps if step).most_common(1)[0][0]
    return [min(usual, EPOCH_SECONDS)] * len(spans)


def clock_offset(transcript: Transcript, span: tuple[float, float], recording: Recording) -> float:
    """The second of the recording at which the transcript's second 0 falls."""
    theirs, ours = transcript.start, recording.clock_start
    is_blank = theirs is None or theirs == datetime.combine(PLACEHOLDER_DATE, time())
    if theirs is None or ours is None or is_blank:
        if transcript.by_clock and (ours is None or ours.time() != time()):
            cause = "The times start at 00:00:00" if is_blank else "The recording has no start time"
            transcript.warnings.append(f"{cause}, so the scoring begins with the recording.")
            return -span[0] if transcript.spans else 0.0
        return 0.0

    def overlap(offset: float) -> float:
        return min(span[1] + offset, recording.duration) - max(span[0] + offset, 0)

    offset = (theirs - ours).total_seconds()
    are_dated = is_dated(theirs) and is_dated(ours)
    if not are_dated or overlap(offset) < 0:
        days = range(-2, int(recording.duration // DAY_SECONDS) + 1)
        candidates = sorted((offset % DAY_SECONDS + day * DAY_SECONDS for day in days), key=abs)
        offset = max(candidates, key=overlap)
        if are_dated:
            transcript.warnings.append(
                f"The scoring is dated {theirs:%Y-%m-%d} and the recording {ours:%Y-%m-%d}. "
                "They are aligned by time of day: check that they are of the same night."
            )
    if overlap(offset) < 0:
        raise Unreadable(
            f"it starts at {theirs:%H:%M:%S} and lies wholly outside the recording, which "
            f"starts at {ours:%H:%M:%S}. If a clock is wrong, place it with --offset"
        )
    if abs(offset) < _CLOCK_ROUNDING_SECONDS and not transcript.by_clock:
        return 0.0
    if abs(lag := offset + span[0]) >= _CLOCK_ROUNDING_SECONDS and transcript.spans:
        side = "after" if lag > 0 else "before"
        transcript.warnings.append(
            f"The scoring starts {abs(lag):g} s {side} the recording, and is aligned by clock time."
        )
    return offset


def on_epoch_grid(
    spans: Sequence[tuple[float, float, ScoredEpoch]], epoch_count: int
) -> tuple[list[ScoredEpoch], int]:
    """Each epoch takes the stage that fills most of it. Also counts those that held several."""
    seconds: dict[int, dict[ScoredEpoch, float]] = defaultdict(lambda: defaultdict(float))
    for onset, end, scored in spans:
        first, stop = int(onset // EPOCH_SECONDS), math.ceil(end / EPOCH_SECONDS)
        for epoch in range(max(first, 0), min(stop, epoch_count)):
            begin = epoch * EPOCH_SECONDS
            seconds[epoch][scored] += min(end, begin + EPOCH_SECONDS) - max(onset, begin)
    epochs = [ScoredEpoch()] * epoch_count
    mixed = 0
    for epoch, shares in seconds.items():
        if sum(shares.values()) >= EPOCH_SECONDS / 2:
            epochs[epoch] = max(shares, key=lambda scored: round(shares[scored], 3))
        mixed += len({scored.stage for scored, share in shares.items() if share > 1}) > 1
    return epochs, mixed
