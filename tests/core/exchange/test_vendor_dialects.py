"""The same hour in the other ways that each tool has of writing it."""

import json
from datetime import UTC

import mne
import pytest

from hypnodesk import HypnodeskError, Stage
from hypnodesk.exchange.account import WordsNeeded
from hypnodesk.exchange.importing import import_scoring
from hypnodesk.terms.events import EventKind
from hypnodesk.terms.stages import Source
from scoring_samples import (
    EPOCHS,
    NAMES,
    PLAIN,
    RUNS,
    STAGES,
    START,
    clock,
    content_of,
    events,
    lines,
    mixed,
    right_content,
)

EMBLA = mixed(
    EPOCHS,
    "SLEEP-S0|SLEEP-S1|SLEEP-S2|SLEEP-S3|SLEEP-RE",
    "APNEA-OBSTRUCTIVE|APNEA-CENTRAL|HYPOPNEA-MIXED|AROUSAL-DOOR|PLM-RRLM",
    "LIGHTS-OFF|LIGHTS-ON",
)
LUNA = mixed(RUNS, PLAIN, "apnea/obstructive|apnea/central|hypopnea|arousal|LM", "L Out|L On")
CHANGES = "".join(f"<Stage Type='{w}' Start='{a}'/>" for w, a, _ in RUNS)


def remlogic_xml(rows, automatic=()):
    def event(word, *edges):
        start, stop = (clock(edge, "%Y-%m-%dT%H:%M:%S.000000") for edge in edges)
        return (
            f"<Event><Type>{word}</Type><StartTime>{start}</StartTime><StopTime>{stop}</StopTime>"
            "<Parameters><Parameter><Key>is manual</Key>"
            f"<Value>{int(word not in automatic)}</Value></Parameter></Parameters></Event>"
        )

    listed = "".join(event(*row) for row in rows)
    return f"<EventExport><Events>{listed}</Events></EventExport>"


def luna_xml():
    def instance(word, onset, end):
        name, _, detail = word.partition("/")
        times = f"<Start>{onset}</Start><Duration>{end - onset}</Duration>"
        return f"<Instance class='{name}'><Name>{detail}</Name>{times}</Instance>"

    listed = "".join(instance(*row) for row in LUNA)
    return f"<Annotations><StartTime>.</StartTime><Instances>{listed}</Instances></Annotations>"


def nsrr_with_lights_among_stages():
    rows = mixed(RUNS, PLAIN, lights="Into bed;LIGHTS-OFF|Out of bed;LIGHTS-ON")
    listed = "".join(
        f"<ScoredEvent><EventType>Stages</EventType><EventConcept>{w.replace(';', '|')}"
        f"</EventConcept><Start>{a}</Start><Duration>{b - a}</Duration></ScoredEvent>"
        for w, a, b in [("Scoring begins;ANALYSIS-START", 0, 0), *rows]
    )
    return f"<PSGAnnotation><ScoredEvents>{listed}</ScoredEvents></PSGAnnotation>"


def alice(staging):
    return (
        "<PatientStudy><Acquisition><Sessions><Session><Duration>3600</Duration></Session>"
        f"</Sessions></Acquisition><StagingData>{staging}</StagingData></PatientStudy>"
    )


def yasa_json(values, **fields):
    return json.dumps({"values": values, "n_stages": 5, "freq": "30s", "start": None} | fields)


DIALECTS = {
    "RemLogic's text": (
        "sel",
        lines(
            "RemLogic Event Export\n\nTime [hh:mm:ss]\tEvent\tDuration[s]\n",
            (f"{clock(a)}\t{w}\t{b - a}" for w, a, b in EMBLA),
        ),
    ),
    "RemLogic's XML": ("sel", remlogic_xml(EMBLA)),
    "RemLogic's XML with each row twice": ("sel", remlogic_xml(EMBLA * 2)),
    "Luna's XML": ("sel", luna_xml()),
    "Luna's epochs with a length and a step": (
        "s",
        lines("", (f"{w}\t.\te:{a // 15 + 1}:30:15\t." for w, a, _ in EPOCHS)),
    ),
    "NSRR's lights among its stages": ("sl", nsrr_with_lights_among_stages()),
    "Alice without a named staging": ("s", alice(f"<UserStaging>{CHANGES}</UserStaging>")),
    "ScoringHero's events by name": (
        "se",
        json.dumps(
            [
                [{"start": a, "end": b, "stage": w} for w, a, b in EPOCHS],
                [{w: [[a, b]] for w, a, b in events()} | {"Artefacts": [[1, 9]], "Unused": []}],
            ]
        ),
    ),
    "YASA's JSON at 15 s": ("s", yasa_json([w for w in NAMES for _ in range(2)], freq="15s")),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_each_dialect_gives_the_same_hour(read, hour, name):
    holds, text = DIALECTS[name]
    scoring = read(text, hour)
    assert content_of(scoring) == right_content(holds)
    assert not scoring.account.unknown_words


def test_what_remlogic_or_yasa_found_by_itself_is_automatic(read, hour):
    found = read(remlogic_xml(EMBLA, automatic=["APNEA-CENTRAL"]), hour).hypnogram.events
    assert [e.kind for e in found if e.source is Source.AUTOMATIC] == [EventKind.CENTRAL_APNOEA]
    epochs = read(yasa_json(NAMES, scorer="YASA"), hour).hypnogram.epochs
    assert {epoch.source for epoch in epochs} == {Source.AUTOMATIC}


def test_light_sleep_is_asked_about_and_is_no_lit_epoch(read):
    with pytest.raises(WordsNeeded, match='"LIGHT"'):
        read("WAKE\nLIGHT\nLIGHT\nREM\n")


def test_one_of_lunas_epochs_without_a_stop_lasts_that_epoch(read, hour):
    found = read("arousal\t.\te:2\t.\narousal\t.\te:7:20\t.\n", hour).hypnogram.events
    assert [(event.onset, event.duration) for event in found] == [(30, 30), (120, 20)]


def test_profusions_artefact_epoch_is_unscored(read):
    stages = "".join(f"<SleepStage>{code}</SleepStage>" for code in (0, 10, 5))
    scoring = read(f"<CMPStudyConfig><SleepStages>{stages}</SleepStages></CMPStudyConfig>")
    assert scoring.hypnogram.stages == (Stage.W, Stage.UNSCORED, Stage.R)


@pytest.mark.parametrize(("empty", "flag"), [(2, "0"), (2, "0.0"), (2, "0\n"), (70, "0")])
def test_flagged_epochs_without_a_stage_keep_their_place(read, hour, empty, flag):
    codes = [""] * empty + ["01235"[PLAIN.split("|").index(w)] for w in NAMES[empty:]]
    scoring = read(lines("", (f"{code},{flag}" for code in codes)), hour, coding="spisop")
    assert scoring.hypnogram.stages == (Stage.UNSCORED,) * empty + STAGES[empty:]


def test_mnes_annotations_are_read_from_a_fif_of_their_own(tmp_path, hour):
    words, onsets, ends = zip(*mixed(RUNS, PLAIN, lights="Lights off|Lights on"), strict=True)
    durations = [end - onset for onset, end in zip(onsets, ends, strict=True)]
    path = tmp_path / "hour-annot.fif"
    mne.Annotations(onsets, durations, words, START.replace(tzinfo=UTC)).save(path)
    assert content_of(import_scoring(path, hour)) == right_content("sl")
    path.write_bytes(b"damaged")
    with pytest.raises(HypnodeskError, match=r"hour-annot\.fif"):
        import_scoring(path, hour)
