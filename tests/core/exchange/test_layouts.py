# ruff: noqa: E501
"""The same hour in the layouts that are easy to misread."""

import json
from datetime import date, timedelta

import edfio
import openpyxl
import pytest

from hypnodesk import Stage
from hypnodesk.exchange.importing import import_scoring
from hypnodesk.recording import open_recording
from hypnodesk.terms.events import EventKind
from hypnodesk.terms.stages import Source
from scoring_samples import (
    EPOCHS,
    NAMES,
    PLAIN,
    RUNS,
    SAMPLES,
    STAGES,
    START,
    clock,
    content_of,
    events,
    lines,
    mixed,
    right_content,
)
from support import brain_noise, stages_of, write_edf

STANDARD = "Sleep stage W|Sleep stage 1|Sleep stage 2|Sleep stage 3|Sleep stage R"
EVENTS = events()
EVENT_WORDS = "Obstructive Apnea|Central Apnea|Hypopnea|Arousal|Limb Movement"
CODES = {"W": 0, "N1": 1, "N2": 2, "N3": 3, "R": 5}


def table(head, layout, rows):
    """`layout` names a row's fields: w its word, a and b its edges, d its duration, and so on."""

    def fields(word, onset, end):
        return {
            "w": word, "a": onset, "b": end, "d": end - onset, "n": onset // 30 + 1,
            "at": clock(onset), "until": clock(end), "us": clock(onset, "%I:%M:%S %p"),
            "hms": f"0{timedelta(seconds=onset)}", "mss": "{}:{:02}".format(*divmod(end - onset, 60)),
            "stage": NAMES[onset // 30], "code": CODES[NAMES[onset // 30]],
            "last": end // 30, "count": (end - onset) // 30, "index": onset // 30,
            "hms_end": f"0{timedelta(seconds=end)}", "m": (end - onset) // 60, "s": (end - onset) % 60,
            "t": START + timedelta(seconds=onset), "unix": 1710459600 + onset, "unix_end": 1710459600 + end,
            "dark": int(90 <= onset < 3450), "flag": int(onset % 270 == 0),
        }  # fmt: skip

    return lines(head, (layout.format(**fields(*row)) for row in rows))


def finer(step):
    return [(NAMES[onset // 30], onset, onset + step) for onset in range(0, 3600, step)]


# fmt: off
LAYOUTS = {
    "changes by clock": ("s", table("Time,Stage\n", "{at},{w}", RUNS)),
    "changes, one said again": ("s", table("", "{a} {w}", [*RUNS[:3], ("N2", 600, 0), *RUNS[3:]])),
    "changes by epoch": ("s", table("Epoch,Stage\n", "{n},{w}", RUNS)),
    "changes with a duration of 0": ("s", table("onset,duration,event\n", "{a},0,{w}", RUNS)),
    "ends": ("s", table("stage,end\n", "{w},{b}", RUNS)),
    "ends by clock": ("s", table("End time,Stage\n", "{until},{w}", EPOCHS)),
    "ends headed as durations": ("s", table("Stage\tDuration\n", "{w}\t{b}", RUNS)),
    "durations alone": ("s", table("stage,duration\n", "{w},{d}", RUNS)),
    "m:ss": ("e", table("Start,Event,Duration\n", "{at},{w},{mss}", EVENTS)),
    "a duration in the text": ("e", table("onset,event\n", "{a},{w} ({d}.0 s)", EVENTS)),
    "m:ss without headings": ("e", table("", "{at}\t{w}\t{mss}.0", EVENTS)),
    "events beside their stage": ("e", table("onset,duration,event,stage\n", "{a},{d},{w},{stage}", EVENTS)),
    "events beside a coded stage": ("e", table("Type,Stage,Time,Epoch,Duration\n", "{w},{code},{us},{n},{d}", EVENTS)),
    "events beside stage and epoch, without headings": ("e", table("", "{at}\t{n}\t{stage}\t{w}\t{d}\t91", EVENTS)),
    "events in the stage column": ("sel", table("start,end,label\n", "{a},{b},{w}", mixed(EPOCHS, PLAIN, EVENT_WORDS, "Lights off|Lights on"))),
    "a family, then the word": ("se", table("onset,duration,trial_type,value\n", "{a},{d},mark,{w}", mixed(EPOCHS, PLAIN, EVENT_WORDS))),
    "aligned with spaces": ("s", table("Epoch   Time         Stage\n-----   ---\n", "{n:<8}{us}  {w}", mixed(EPOCHS, STANDARD))),
    "parted by one space": ("se", table("onset duration event\n", "{a} {d} {w}", mixed(EPOCHS, STANDARD, EVENT_WORDS))),
    "a flag beside the stage": ("s", table("", "{w}\t{flag}", EPOCHS)),
    "probabilities": ("s", table("Stage,W,N1,N2,N3,R\n", "{w},.1,.2,.3,.2,.2", EPOCHS)),
    "a summary below": ("s", table("Epoch;Stage\n", "{n};{w}", EPOCHS) + "\nSummary\nW;19\nN1;5\n"),
    "letters and numbers": ("s", table("time,event\n", "{at},{w}", mixed(EPOCHS, "W|1|2|3|R"))),
    "elapsed from 00:00:00": ("se", table("time,duration,event\n", "{hms},{d},{w}", mixed(EPOCHS, PLAIN, EVENT_WORDS))),
    "elapsed from a spreadsheet's day zero": ("s", table("time,stage\n", "1899-12-30 {hms},{w}", EPOCHS)),
    "elapsed from the year 2000": ("s", table("time,stage\n", "2000-01-01 {hms},{w}", EPOCHS)),
    "events from 1970": ("e", table("onset,duration,event\n", "1970-01-01 {hms},{d},{w}", EVENTS)),
    "a spreadsheet's serial days": ("e", lines("time,event,duration\n", (f"{45365 + (85200 + a) / 86400:.10f},{w},{b - a}" for w, a, b in EVENTS))),
    "whole lines in quotes": ("e", table('"Start;Event;Duration"\n', '"{at};{w};{d}"', EVENTS)),
    "lights in the header": ("sl", table(f"Lights off: {clock(90)}\nLights on: {clock(3450)}\nTime,Stage\n", "{at},{w}", EPOCHS)),
    "lights in a column": ("sl", table("epoch,stage,lights off\n", "{n},{w},{dark}", EPOCHS)),
    "an epoch length in the header": ("s", table("Epoch length: 10 s\n", "{w}", finer(10))),
    "an epoch length in the times": ("s", table("time,event\n", "{at},{w}", finer(5))),
    "an epoch length in JSON": ("s", json.dumps({"night": {"epoch_length": 15, "stages": [w for w, _, _ in finer(15)]}})),
    "a column as pandas writes it": ("s", json.dumps({"Stage": dict(enumerate(NAMES))})),
    "a machine's rows first": ("s", table("onset,duration,stage,by\n", "{a},30,N2,auto\n{a},30,{w},manual", EPOCHS)),
    "two people's rows": ("s", table("onset,duration,stage,scorer\n", "{a},30,{w},A\n{a},30,N2,B", EPOCHS)),
    "a machine's events too": ("e", table("onset,duration,event,method\n", "{a},{d},{w},automated\n{a},{d},{w},manual", EVENTS)),
    "ends first, without headings": ("s", table("", "{b}\t{w}", RUNS)),
    "the end of each epoch": ("s", table("", "{w}\t{b}", EPOCHS)),
    "ends under a heading that names no edge": ("s", table("Stage,Time (s)\n", "{w},{b}", RUNS)),
    "ends by clock, without headings": ("s", table("", "{w}\t{until}", RUNS)),
    "ends as elapsed time": ("s", table("", "{w}\t{hms_end}", RUNS)),
    "ends as Unix times": ("s", table("start,end,stage\n", "{unix},{unix_end},{w}", RUNS)),
    "events by end and duration": ("e", table("End,Duration,Event\n", "{until},{d},{w}", EVENTS)),
    "seconds of each run, without headings": ("s", table("", "{w}\t{d}", RUNS)),
    "epochs of each run, without headings": ("s", table("", "{w}\t{count}", RUNS)),
    "epochs of each run": ("s", table("stage,n_epochs\n", "{w},{count}", RUNS)),
    "first and last epoch": ("s", table("First epoch,Last epoch,Stage\n", "{n},{last},{w}", RUNS)),
    "epochs as Python slices": ("s", table("start_epoch,stop_epoch,stage\n", "{index},{last},{w}", RUNS)),
    "last epoch alone": ("s", table("Stage,Last epoch\n", "{w},{last}", RUNS)),
    "both edges in one cell": ("s", table("Time,Stage\n", "{at} - {until},{w}", RUNS)),
    "a duration in letters": ("e", table("Start,Event,Duration\n", "{at},{w},{m}m {s}s", EVENTS)),
    "a duration in primes": ("e", table("Début;Evénement;Durée\n", "{at};{w};{m}'{s:02}''", EVENTS)),
    "a duration in ISO 8601": ("e", table("Start,Event,Duration\n", "{at},{w},PT{m}M{s}S", EVENTS)),
    "m:ss after seconds, without headings": ("e", table("", "{a},{mss}.0,{w}", EVENTS)),
    "a duration headed like a time": ("e", table("Start,Seconds,Event\n", "{at},{d},{w}", EVENTS)),
    "a duration before the time": ("e", table("", "{w}\t{d}\t{at}", EVENTS)),
    "an end headed like the start": ("e", table("Time,Time,Event\n", "{at},{until},{w}", EVENTS)),
    "milliseconds after a colon": ("e", table("Start,End,Event\n", "{at}:000,{until}:000,{w}", EVENTS)),
    "a weekday and a month's name": ("e", table("Start\tDuration\tEvent\n", "{t:%a %b %d, %Y %I:%M:%S %p}\t{d}\t{w}", EVENTS)),
    "a moment in fourteen digits": ("s", table("Time\tStage\n", "{t:%Y%m%d%H%M%S}\t{w}", EPOCHS)),
    "time from the start": ("e", table("Time from start,Duration,Event\n", "{hms},{d},{w}", EVENTS)),
    "an apnoea's type in its own column": ("e", table("onset,duration,type,subtype\n", "{a},{d},{w}", events("Apnea,Obstructive|Apnea,Central|Hypopnea,|Arousal,|LM,Left"))),
    "a machine's column and a person's": ("s", table("Epoch,Auto,Manual\n", "{n},N2,{w}", EPOCHS)),
    "a flag for the machine's rows": ("e", table("onset,duration,event,is_auto\n", "{a},{d},{w},True\n{a},{d},{w},False", EVENTS)),
    "both lights on one line": ("sl", table(f"Lights off,{clock(90)},Lights on,{clock(3450)}\nTime,Stage\n", "{at},{w}", EPOCHS)),
    "lights by clock above numbered epochs": ("sl", table(f"Lights off time: {clock(90)}\nLights on time: {clock(3450)}\nEpoch,Stage\n", "{n},{w}", EPOCHS)),
    "lights below the table": ("sl", table("Time,Stage\n", "{at},{w}", EPOCHS) + f"\nLights off,{clock(90)}\nLights on,{clock(3450)}\n"),
    "stages, then events": ("se", table("Epoch,Stage\n", "{n},{w}", EPOCHS) + table("\nTime,Duration,Event\n", "{at},{d},{w}", EVENTS)),
    "events, then stages": ("se", table("Start\tEvent\tDuration\n", "{at}\t{w}\t{mss}", EVENTS) + table("\nHypnogram\nEpoch\tStart\tStage\n", "{n}\t{at}\t{w}", EPOCHS)),
    "an epoch length above spaced columns": ("s", "Epoch length: 00:00:10\n" + lines("", (f"{n} {w}" for n, (w, _, _) in enumerate(finer(10), 1)))),
    "Twin's log parted by a space": ("sel", SAMPLES["twin log"].text.replace("\t", " ")),
    "one Chinese word for wake and arousal": ("s", table("时间,事件\n", "{at},{w}", mixed(EPOCHS, "觉醒|N1|N2|N3|REM期"))),
}
# fmt: on


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_hour(read, hour, name):
    holds, text = LAYOUTS[name]
    assert content_of(read(text, hour)) == right_content(holds)


@pytest.fixture
def read_edf(tmp_path, hour):
    def read_edf(rows):
        annotations = [edfio.EdfAnnotation(a, None if b is None else b - a, w) for w, a, b in rows]
        day = edfio.Recording(startdate=START.date())
        file = edfio.Edf([], annotations=annotations, recording=day, starttime=START.time())
        file.write(tmp_path / "x.edf")
        return import_scoring(tmp_path / "x.edf", hour)

    return read_edf


@pytest.mark.parametrize(
    "stages",
    [
        mixed(EPOCHS, STANDARD),
        mixed(EPOCHS, PLAIN),
        [(word, onset, None) for word, onset, _ in mixed(RUNS, STANDARD)],
        [(word, onset, None) for word, onset, _ in RUNS],
        [(f"Comment/{word}", onset, onset + 0.004) for word, onset, _ in EPOCHS],
    ],
    ids=["standard texts", "bare words", "changes", "bare changes", "markers of one sample"],
)
def test_remarks_and_triggers_are_no_stages(read_edf, stages):
    remarks = [("Awake", 1007, None), ("REM", 1234, None), ("cough", 1200, None)]
    remarks += [("Stimulus/S  1", 900, None), ("S  2", 33, None), ("door", 1307, None)]
    scoring = read_edf(stages + remarks)
    assert scoring.hypnogram.stages == STAGES
    assert len(scoring.hypnogram.events) == len(remarks)
    assert [reason.rows for reason in scoring.account.set_aside] == [2]


def test_annotated_changes_may_name_a_stage_again(read_edf):
    onsets = sorted({*(onset for _, onset, _ in RUNS), *range(0, 3600, 600)})
    rows = [(f"Sleep stage {NAMES[onset // 30]}", onset, None) for onset in onsets]
    assert read_edf(rows).hypnogram.stages == STAGES


def test_remarks_alone_are_no_scoring(read_edf):
    assert not read_edf(
        [("Awake", 0, None), ("Awake", 907, None), ("REM", 1500, None)]
    ).hypnogram.labels


def test_mass_tags_give_kind_channel_and_source(read_edf):
    tag = '<Event channel="EMG L" groupName="PLMS" name="detector" scoringType="automatic"/>'
    (event,) = read_edf([(tag, 40, 42)]).hypnogram.events
    assert (event.kind, event.channel, event.source) == (
        EventKind.LIMB_MOVEMENT,
        "EMG L",
        Source.AUTOMATIC,
    )


def test_a_stretch_of_darkness_gives_both_lights(read_edf):
    scoring = read_edf([*mixed(EPOCHS, STANDARD), ("Lights off", 90, 3450)])
    assert content_of(scoring) == right_content("sl")


def test_lit_epochs_give_the_lights(read):
    hypnogram = read("L\nL\nW\nN1\nL\nN2\nL\n").hypnogram
    assert (hypnogram.lights_off, hypnogram.lights_on) == (60, 180)


def test_lights_on_in_the_night_do_not_end_it(read):
    rows = "0,0,Lights off\n0,600,W\n300,0,Lights on\n400,0,Lights off\n600,900,N2\n"
    scoring = read(f"onset,duration,event\n{rows}")
    assert (scoring.hypnogram.lights_off, scoring.hypnogram.lights_on) == (0, None)
    assert scoring.account.set_aside[0][1:] == (2, "line 5")


def test_a_sample_of_labels_is_not_filled_in(read, hour):
    for head, layout in (("epoch,stage\n", "{n},{w}"), ("onset,stage\n", "{a},{w}")):
        labels = read(table(head, layout, EPOCHS[::7]), hour).hypnogram.labels
        assert labels == {n: STAGES[n] for n in range(0, 120, 7)}


def test_a_short_list_of_changes_is_filled_in_and_says_so(read, hour):
    scoring = read("onset,stage\n0,W\n600,N1\n720,N2\n2400,R\n", hour)
    assert scoring.hypnogram.stages == stages_of("W " * 20 + "N1 " * 4 + "N2 " * 56 + "R " * 40)
    assert "last stage, R, has no end" in scoring.warnings[1]


def test_an_unknown_stage_ends_the_one_before_it(read, hour):
    scoring = read(table("time,event\n", "{at},{w}", mixed(RUNS, "W|N1|N2|N3|Dreaming")), hour)
    assert scoring.hypnogram.stages == tuple(Stage.UNSCORED if s is Stage.R else s for s in STAGES)
    assert scoring.account.unknown_words == (("Dreaming", 2, "line 10"),)


@pytest.mark.parametrize(
    "series", ["PLM", "Periodic leg movement", "Leg movements", "Limb movement (periodic)"]
)
def test_a_series_is_not_one_more_movement(read, series):
    rows = "".join(f"{onset},2,LM\n" for onset in range(100, 200, 20))
    scoring = read(f"onset,duration,event\n100,82,{series}\n{rows}300,2,PLM\n")
    moves = [e.onset for e in scoring.hypnogram.events if e.kind is EventKind.LIMB_MOVEMENT]
    assert moves == [100, 120, 140, 160, 180, 300]
    assert "series" in scoring.account.set_aside[0].text


def test_an_arousal_classed_as_a_rera_is_both(read):
    kinds = [e.kind for e in read("onset,duration,event\n5,4,AROUSAL-RERA\n").hypnogram.events]
    assert kinds == [EventKind.AROUSAL, EventKind.RERA]


@pytest.mark.parametrize(
    "text",
    [
        SAMPLES["domino events"].text,
        table(f"Start: {clock(0)}\nTime,Event,Duration\n", "{at},{w},{d}", EVENTS),
    ],
    ids=["DOMINO", "a table"],
)
def test_without_a_recording_events_count_from_the_headers_start(read, text):
    scoring = read(text)
    assert content_of(scoring)[1] == right_content("e")[1]
    assert scoring.hypnogram.start.time() == START.time()


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Start date: 14.03.2024\nStart time: 23:40:00", "ascii"),
        ("Recording started: 14/03/2024 11:40:00 p. m.", "ascii"),
        ("Aufzeichnungsbeginn: 14.03.2024 23:40:00", "ascii"),
        ("Start Time: 2024/3/14 下午 11:40:00", "gbk"),
    ],
)
def test_the_headers_start_in_other_locales(read, header, encoding):
    text = table(f"{header}\nTime;Event;Duration\n", "{at};{w};{d}", EVENTS)
    assert content_of(read(text.encode(encoding)))[1] == right_content("e")[1]


def test_a_start_in_the_header_places_a_list(read, hour):
    assert read(f"Start time: {clock(60)}\nN1\nN2\n", hour).hypnogram.labels == {
        2: Stage.N1,
        3: Stage.N2,
    }
    outside = read("Start time: 14:00:00\nN1\nN2\n", hour)
    assert outside.hypnogram.labels == {0: Stage.N1, 1: Stage.N2}
    assert "outside the recording" in outside.warnings[0]


def test_another_epoch_length_is_offered_and_taken(read, hour):
    text = table("", "{w}", finer(10))
    assert read(text, hour).account.fitting_epoch_length == 10
    assert "--epoch-length 10" in " ".join(read(text, hour).warnings)
    fitted = read(text, hour, epoch_length=10)
    assert (fitted.hypnogram.stages, fitted.warnings) == (STAGES, ())
    declared = read(SAMPLES["u-sleep"].text, hour, epoch_length=10)
    assert declared.hypnogram.stages == STAGES
    assert "own epoch length of 15 s" in declared.warnings[0]


def test_a_workbook_gives_its_stages_and_the_events_of_another_sheet(tmp_path, hour):
    book = openpyxl.Workbook()
    for title, rows in {
        "Summary": [("Stage", "Minutes"), ("W", 9.5), ("N1", 2.5)],
        "Stages": [("Time", "Stage"), *((clock(a), w) for w, a, _ in EPOCHS)],
        "Events": [
            ("Time", "Duration", "Event"),
            *((clock(a), timedelta(seconds=b - a), w) for w, a, b in EVENTS),
        ],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "x.xlsx")
    scoring = import_scoring(tmp_path / "x.xlsx", hour)
    assert content_of(scoring) == right_content("se")
    assert '"Summary" is not used' in scoring.account.set_aside[0].text


def test_a_placeholder_clock_in_the_recording_is_not_believed(read, tmp_path):
    day = edfio.Recording(startdate=date(2000, 1, 1))
    path = write_edf(tmp_path / "x.edf", {"C3": brain_noise(3600, 1)}, rate=1, recording=day)
    scoring = read(table("time,stage\n", "{at},{w}", EPOCHS), open_recording(path))
    assert scoring.hypnogram.stages == STAGES
    assert "no start time" in scoring.warnings[0]
