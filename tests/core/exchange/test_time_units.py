"""Times that are not seconds from the start are read rightly, or asked about by name."""

import pytest

from hypnodesk import HypnodeskError, Stage
from scoring_samples import EPOCHS, RUNS, STAGES, content_of, events, lines, right_content


def table(head, layout, rows, scale=1):
    fields = ({"w": w, "a": a * scale, "b": b * scale, "d": (b - a) * scale} for w, a, b in rows)
    return lines(head, (layout.format(**row) for row in fields))


@pytest.mark.parametrize(
    ("head", "layout", "rows", "holds"),
    [
        ("", "{a}\t{b}\t{w}", RUNS, "s"),
        ("", "{a} {w}", EPOCHS, "s"),
        ("", "{a},{w}", RUNS, "s"),
        ("", "{w}\t{b}", RUNS, "s"),
        ("latency,type,duration\n", "{a},{w},{d}", RUNS, "s"),
        ("stage,duration\n", "{w},{d}", RUNS, "s"),
        ("", "{a}\t{d}\t{w}", events(), "e"),
    ],
)
def test_samples_are_asked_about_and_read_at_the_given_rate(read, hour, head, layout, rows, holds):
    text = table(head, layout, rows, 256)
    for recording in (hour, None):
        with pytest.raises(HypnodeskError, match=r"too large to be seconds.*Sampling rate: 256"):
            read(text, recording)
    assert content_of(read(f"Sampling rate: 256 Hz\n{text}", hour)) == right_content(holds)


def test_a_sampling_rate_above_seconds_changes_nothing(read, hour):
    text = table("Sampling rate: 256\nonset,duration,stage\n", "{a},{d},{w}", RUNS)
    assert read(text, hour).hypnogram.stages == STAGES


@pytest.mark.parametrize("scale", [1 / 30, 1 / 60, 1 / 86400], ids=["epochs", "minutes", "days"])
def test_larger_units_are_asked_about(read, scale):
    with pytest.raises(HypnodeskError, match=r"not in seconds.*first epoch"):
        read(table("start,end,stage\n", "{a:.9f},{b:.9f},{w}", RUNS, scale))


def test_stages_of_a_few_seconds_may_flicker(read):
    rows = (f"{onset},25,{name}\n{onset + 25},5,W" for name, onset, _ in EPOCHS[:40])
    assert read(lines("onset,duration,stage\n", rows)).hypnogram.stages == STAGES[:40]


def test_lengths_that_no_recording_confirms_are_asked_about(read):
    with pytest.raises(HypnodeskError, match=r"column 2 rise and fall.*duration \(s\)"):
        read(table("", "{w},{d}", RUNS))


def test_times_that_may_be_ends_are_told_without_a_recording(read):
    assert 'head that column "end"' in " ".join(read(table("", "{b},{w}", RUNS)).warnings)


def test_a_heading_that_says_start_is_believed(read, hour):
    stages = read(table("start,stage\n", "{b},{w}", EPOCHS), hour).hypnogram.stages
    assert stages == (Stage.UNSCORED, *STAGES[:-1])


def test_an_end_at_the_last_second_keeps_the_last_epoch(read):
    rows = [(name, onset, end - 1) for name, onset, end in RUNS]
    assert read(table("start,end,stage\n", "{a},{b},{w}", rows)).hypnogram.stages == STAGES


def test_times_of_day_that_could_be_elapsed_are_told(read, hour):
    scoring = read("Start,Duration,Event\n00:06:52,14,Hypopnea\n00:19:51,22,Hypopnea\n", hour)
    assert scoring.hypnogram.events[0].onset == 1612
    assert 'head that column "elapsed"' in scoring.warnings[0]


def test_events_without_onsets_are_refused(read):
    with pytest.raises(HypnodeskError, match="no column says when its events begin"):
        read(table("Event,Duration\n", "{w},{d}", events()))
