"""What a row is, where that shows only beside the other rows. The same for every format."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate

from hypnodesk.exchange.account import quoted
from hypnodesk.exchange.reading.transcript import Entry, Transcript
from hypnodesk.exchange.vocabulary import (
    Lights,
    plain_words,
    says_stage,
    stage_named,
)
from hypnodesk.exchange.words import word_key
from hypnodesk.terms.events import EventKind
from hypnodesk.terms.stages import EPOCH_SECONDS, SLEEP_STAGES, Stage

# A marker of one sample has a duration only because its format needs one.
_INSTANT_SECONDS = 0.5
_ROUNDING_SECONDS = 1
_MOST = 0.75
_FEWEST_SURE_STAGES = 10
# Four movements 5 s apart. No single one lasts longer than 10 s.
_SHORTEST_SERIES_SECONDS = 15
# A lights mark may have a token duration, such as its epoch's.
_LONGEST_LIGHTS_MARK_SECONDS = 60
# Without stages, a lit stretch that begins this early is taken to come before the night.
_EVENING_SECONDS = 600
_PERIODIC = re.compile(r"plm|mpj|periodi|周期")
_LIT_EPOCH = re.compile(r"l|lights?( ?on)?")


def settle(transcript: Transcript) -> Transcript:
    _forget_instant_durations(transcript)
    _demote_remarks(transcript)
    _find_unknown_stages(transcript)
    _demote_series(transcript)
    _add_reras(transcript)
    _add_lights_of_intervals(transcript)
    _add_lights_of_epochs(transcript)
    return transcript


def overlap_test(entries: Sequence[Entry]) -> Callable[[Entry], bool]:
    """Whether an entry begins with, or runs into, any of these."""
    ordered = sorted(entries, key=lambda entry: entry.onset)
    onsets = [entry.onset for entry in ordered]
    latest_ends = list(accumulate((max(e.end, e.onset + 0.02) for e in ordered), max))

    def overlaps(entry: Entry) -> bool:
        count = bisect_left(onsets, max(entry.end - 0.01, entry.onset + 0.01))
        return count > 0 and latest_ends[count - 1] > entry.onset + 0.01

    return overlaps


def _forget_instant_durations(transcript: Transcript) -> None:
    named = [span for span in transcript.spans if not span.is_certain]
    if all(0 <= (span.duration or 0) <= _INSTANT_SECONDS for span in named):
        transcript.entries = [
            e._replace(duration=None) if e.is_stage and not e.is_certain else e
            for e in transcript.entries
        ]


def _demote_remarks(transcript: Transcript) -> None:
    """A technologist's "Awake" or "REM" is no stage, in a file that writes its stages otherwise."""
    is_remark = _remark_test(transcript)
    transcript.entries = [
        transcript.as_note(entry, "its word is a stage's but the file's stages are other rows")
        if entry.is_stage and not entry.is_certain and is_remark(entry)
        else entry
        for entry in transcript.entries
    ]


def _remark_test(transcript: Transcript) -> Callable[[Entry], bool]:
    spans = transcript.spans
    formal = [span for span in spans if span.is_certain or says_stage(span.word)]
    lasting = [span for span in spans if span.duration]
    if lasting and sum(span.end - span.onset for span in lasting) >= EPOCH_SECONDS * (
        len(spans) - len(lasting)
    ):
        return _overlapping_remark_test(lasting)
    # "Wake" and "REM" may stand beside "Stage 1" and "Stage 2", but then on the same grid.
    on_grid = _grid_test(formal or spans, transcript)
    formal_stages = {span.meaning for span in formal if not span.is_certain}
    if formal:
        return lambda e: not says_stage(e.word) and (e.meaning in formal_stages or not on_grid(e))
    share_on_grid = sum(map(on_grid, spans)) / max(len(spans), 1)
    if len(spans) < _FEWEST_SURE_STAGES and _are_all_remarks(transcript, share_on_grid):
        return lambda entry: True
    return lambda entry: share_on_grid >= _MOST and not on_grid(entry)


def _are_all_remarks(transcript: Transcript, share_on_grid: float) -> bool:
    """For a few bare words without durations, such as "Awake" and "REM" among other notes."""
    stages = {span.meaning for span in transcript.spans} - {Stage.UNSCORED}
    has_notes = any(entry.meaning in (None, EventKind.NOTE) for entry in transcript.entries)
    if share_on_grid == 1:
        return has_notes and stages <= {Stage.W}
    return has_notes or stages <= {Stage.W, Stage.R}


def _overlapping_remark_test(lasting: Sequence[Entry]) -> Callable[[Entry], bool]:
    formal = [span for span in lasting if span.is_certain or says_stage(span.word)]
    usual = min(Counter(span.duration or 0 for span in lasting).most_common(1)[0][0], EPOCH_SECONDS)
    over_formal = overlap_test(formal)
    over_whole = overlap_test([span for span in lasting if (span.duration or 0) >= usual])

    def is_remark(entry: Entry) -> bool:
        if (entry.duration or 0) < usual and over_whole(entry):
            return True
        return not says_stage(entry.word) and over_formal(entry)

    return is_remark


def _grid_test(spans: Sequence[Entry], transcript: Transcript) -> Callable[[Entry], bool]:
    """Whether an entry begins where the epochs of most of these stages do."""
    steps = [transcript.epoch_length] if transcript.epoch_length else [EPOCH_SECONDS, 20, 10, 5]
    tests = [_phase_test(spans, step) for step in steps]
    shares = [sum(map(test, spans)) / max(len(spans), 1) for test in tests]
    return next((t for t, share in zip(tests, shares, strict=True) if share >= _MOST), tests[0])


def _phase_test(spans: Sequence[Entry], step: float) -> Callable[[Entry], bool]:
    phases = Counter(round(span.onset % step, 1) for span in spans)
    phase = phases.most_common(1)[0][0] if spans else 0
    tolerance = _ROUNDING_SECONDS * step / EPOCH_SECONDS
    return lambda entry: abs((entry.onset - phase + step / 2) % step - step / 2) <= tolerance


def _find_unknown_stages(transcript: Transcript) -> None:
    """An unknown stage would pass for a note, and the stage before it would run on."""
    spans = transcript.spans
    if not spans:
        return
    on_grid, is_staged = _grid_test(spans, transcript), overlap_test(spans)
    are_timed = any(span.duration for span in spans)

    def fills_epochs(entry: Entry) -> bool:
        is_whole = bool(entry.duration) == are_timed and on_grid(entry._replace(onset=entry.end))
        return on_grid(entry) and is_whole and not is_staged(entry)

    by_word: dict[str, list[Entry]] = defaultdict(list)
    for entry in transcript.entries:
        if _could_be_a_stage(entry, are_timed) and word_key(entry.word) not in transcript.words:
            by_word[word_key(entry.word)].append(entry)
    filling = {key: rows for key, rows in by_word.items() if all(map(fills_epochs, rows))}
    # Among notes at any time, one falls on an epoch's edge by chance.
    is_sure = are_timed or len(filling) == len(by_word)
    stages = {}
    for key, (first, *more) in filling.items():
        if known := stage_named(first.word, in_stage_column=True):
            stages[key] = known
        elif is_sure or more or says_stage(first.word):
            stages[key] = Stage.UNSCORED
            transcript.unknown_stage_words.add(key)
    transcript.entries = [
        entry._replace(meaning=stages.get(word_key(entry.word), entry.meaning))
        for entry in transcript.entries
    ]
    if unknown := [quoted(by_word[key][0].word) for key in sorted(transcript.unknown_stage_words)]:
        transcript.warnings.append(
            f"{', '.join(unknown[:5])} fills whole epochs but is no known stage. "
            "Those epochs are unscored."
        )


def _could_be_a_stage(entry: Entry, are_timed: bool) -> bool:
    """An artefact ends a stage that has no duration. In Chinese one word is wake and arousal."""
    if entry.meaning is EventKind.AROUSAL or (
        entry.meaning is EventKind.ARTEFACT and not are_timed
    ):
        return stage_named(entry.word, in_stage_column=True) is not None
    return entry.meaning is None


def _demote_series(transcript: Transcript) -> None:
    """A row for a whole series of leg movements would count as one more of them."""
    movements = [entry for entry in transcript.entries if entry.meaning is EventKind.LIMB_MOVEMENT]
    movements.sort(key=lambda entry: entry.onset)
    onsets = [entry.onset for entry in movements]

    def spans_others(entry: Entry) -> bool:
        inside = movements[bisect_left(onsets, entry.onset) : bisect_right(onsets, entry.end)]
        return sum(other.word != entry.word for other in inside[:20]) > 1

    def is_ours(entry: Entry) -> bool:
        return plain_words(entry.word).startswith("limb movement")

    def is_series(entry: Entry) -> bool:
        if (entry.duration or 0) < _SHORTEST_SERIES_SECONDS or is_ours(entry):
            return False
        return bool(_PERIODIC.search(plain_words(entry.word))) or spans_others(entry)

    transcript.entries = [
        transcript.as_note(entry, "it is a series of limb movements and not one of them")
        if entry.meaning is EventKind.LIMB_MOVEMENT and is_series(entry)
        else entry
        for entry in transcript.entries
    ]


def _add_reras(transcript: Transcript) -> None:
    """Some systems mark a RERA only as the class of its arousal."""
    if any(entry.meaning is EventKind.RERA for entry in transcript.entries):
        return
    transcript.entries += [
        entry._replace(meaning=EventKind.RERA)
        for entry in transcript.entries
        if entry.meaning is EventKind.AROUSAL and re.search(r"\brera", plain_words(entry.word))
    ]


def _add_lights_of_intervals(transcript: Transcript) -> None:
    """A stretch with the lights off ends with their coming on, and the other way round."""
    asleep = [span.onset for span in transcript.spans if span.meaning in SLEEP_STAGES]
    evening = min(asleep, default=_EVENING_SECONDS)
    ends = []
    for switch, opposite in ((Lights.OFF, Lights.ON), (Lights.ON, Lights.OFF)):
        for mark in transcript.marks(switch):
            is_stretch = (mark.duration or 0) > _LONGEST_LIGHTS_MARK_SECONDS
            is_morning = switch is Lights.ON and mark.onset > evening
            if is_stretch and not transcript.marks(opposite) and not is_morning:
                ends.append(mark._replace(onset=mark.end, duration=None, meaning=opposite))
    # That the lights were on before the night is no mark of the morning.
    evenings = {end.place for end in ends if end.meaning is Lights.OFF}
    transcript.entries = [entry for entry in transcript.entries if entry.place not in evenings]
    transcript.entries += ends


def _add_lights_of_epochs(transcript: Transcript) -> None:
    """Luna stages the epochs before lights off and after lights on as "L"."""
    spans = sorted(transcript.spans, key=lambda span: span.onset)
    dark = [n for n, span in enumerate(spans) if not _is_lit(span)]
    if not dark:
        return
    for switch, position in ((Lights.OFF, dark[0]), (Lights.ON, dark[-1] + 1)):
        if 0 < position < len(spans) and not transcript.marks(switch):
            span = spans[position]
            transcript.entries.append(Entry(span.place, "L", span.onset, meaning=switch))


def _is_lit(span: Entry) -> bool:
    return span.meaning is Stage.UNSCORED and bool(_LIT_EPOCH.fullmatch(plain_words(span.word)))
