"""One made-up hour, written as each tool would write it. Nothing here came from a vendor."""

import json
from datetime import datetime, timedelta
from itertools import accumulate
from typing import NamedTuple

from hypnodesk import Stage
from hypnodesk.terms.events import EventKind

START = datetime(2024, 3, 14, 23, 40)
PLAIN = "W|N1|N2|N3|R"
_RUNS = [("W", 8), ("N1", 3), ("N2", 15), ("N3", 18), ("N2", 5), ("W", 1), ("N1", 2), ("N2", 20)]
_RUNS += [("R", 17), ("N2", 9), ("R", 12), ("W", 10)]
NAMES = [name for name, count in _RUNS for _ in range(count)]
STAGES = tuple(map(Stage, NAMES))
_ENDS = list(accumulate(30 * count for _, count in _RUNS))
RUNS = [(name, end - 30 * n, end) for (name, n), end in zip(_RUNS, _ENDS, strict=True)]
EPOCHS = [(name, 30 * n, 30 * n + 30) for n, name in enumerate(NAMES)]
EVENTS = [("OA", 412, 14), ("AR", 427, 5), ("HY", 1191, 22), ("LM", 1503, 2), ("CA", 2333, 65)]
KINDS = {
    "OA": EventKind.OBSTRUCTIVE_APNOEA,
    "CA": EventKind.CENTRAL_APNOEA,
    "HY": EventKind.HYPOPNOEA,
    "AR": EventKind.AROUSAL,
    "LM": EventKind.LIMB_MOVEMENT,
}
_MARGINAL = (EventKind.NOTE, EventKind.ARTEFACT)
LIGHTS = (90, 3450)
_ENGLISH = "Obstructive Apnea|Central Apnea|Hypopnea|Arousal|Limb Movement"


class Sample(NamedTuple):
    """`holds` has "s" for the stages, "e" for the events and "l" for the lights."""

    file_name: str
    format_name: str
    holds: str
    text: str
    options: dict = {}  # noqa: RUF012


def clock(seconds, layout="%H:%M:%S"):
    return (START + timedelta(seconds=seconds)).strftime(layout)


def stage_words(words):
    return dict(zip(("W", "N1", "N2", "N3", "R"), words.split("|"), strict=True))


def events(words=_ENGLISH):
    named = dict(zip(KINDS, words.split("|"), strict=True))
    return [(named[kind], onset, onset + length) for kind, onset, length in EVENTS]


def mixed(stages, stage_names, event_names=None, lights=None):
    """Rows of word, onset and end, in order."""
    named = stage_words(stage_names)
    rows = [(named[name], onset, end) for name, onset, end in stages]
    rows += events(event_names) if event_names else []
    if lights:
        rows += [(word, at, at) for word, at in zip(lights.split("|"), LIGHTS, strict=True)]
    return sorted(rows, key=lambda row: row[1])


def lines(head, rows):
    return head + "".join(f"{row}\n" for row in rows)


def _stage_at(seconds):
    return NAMES[seconds // 30]


def _listed(words):
    return [stage_words(words)[name] for name in NAMES]


def _twin_log():
    texts = {
        "OA": "Respiratory Event - Dur: {:.1f} sec. - Obstructive Apnea - Desat 90.5 %",
        "CA": "* Respiratory Event - Dur: {:.1f} sec. - Central Apnea - Desat <N/A>",
        "HY": "RESPIRATORY EVENT - DUR: {:.1f} SEC. - HYPOPNEA - DESAT 91.6 %",
        "AR": "Arousal - Dur:  {:.1f} sec. - Door slam",
        "LM": "LM - Dur: {:.1f} sec. - Isolated",
    }
    rows = [(0, "START RECORDING"), (LIGHTS[0], "LIGHTS OUT"), (LIGHTS[1], "LIGHTS ON")]
    rows += [(onset, f"STAGE - {name}") for name, onset, _ in RUNS]
    rows += [(onset, texts[kind].format(length)) for kind, onset, length in EVENTS]
    return sorted([*rows, (701, "POSITION - LEFT"), (3600, "STAGE - NO STAGE")])


def _alice():
    named = stage_words("Wake|NonREM1|NonREM2|NonREM3|REM")
    rows = events("ObstructiveApnea|CentralApnea|Hypopnea|Arousal|LegMovement")
    return (
        "<PatientStudy xmlns='http://www.respironics.com/PatientStudy.xsd'><Acquisition><Sessions>\n"
        f"<Session><RecordingStart>{START.isoformat()}</RecordingStart><Duration>3600</Duration>\n"
        f"<LightsOff>{LIGHTS[0]}</LightsOff><LightsOn>{LIGHTS[1]}</LightsOn></Session>\n"
        "</Sessions></Acquisition><ScoringData><Events>\n"
        + lines("", (f"<Event Type='{w}' Start='{a}' Duration='{b - a}'/>" for w, a, b in rows))
        + "</Events><StagingData><UserStaging><NeuroAdultAASMStaging>\n"
        + lines("", (f"<Stage Type='{named[name]}' Start='{a}'/>" for name, a, _ in RUNS))
        + "</NeuroAdultAASMStaging></UserStaging></StagingData></ScoringData></PatientStudy>\n"
    )


def _nsrr():
    stages = "Wake;0|Stage 1 sleep;1|Stage 2 sleep;2|Stage 4 sleep;4|REM sleep;5"
    concepts = (
        "Obstructive apnea;Obstructive Apnea|Central apnea;APNEA-CENTRAL|Hypopnea;Hypopnea"
        "|Arousal resulting from Chin EMG;Arousal (CHESHIRE)|"
        "Periodic leg movement - left;PLM (Left)"
    )
    rows = (
        f"<ScoredEvent><EventType>{'Stages|Stages' if word[-1].isdigit() else ''}</EventType>"
        f"<EventConcept>{word.replace(';', '|')}</EventConcept>"
        f"<Start>{a}</Start><Duration>{b - a}</Duration></ScoredEvent>"
        for word, a, b in mixed(RUNS, stages, concepts)
    )
    return lines("<PSGAnnotation><ScoredEvents>\n", rows) + "</ScoredEvents></PSGAnnotation>\n"


def _profusion():
    names = "Obstructive Apnea|Central Apnea|Hypopnea|Arousal (Door)|Limb Movement (Right)"
    rows = (
        f"<ScoredEvent><Name>{w}</Name><Start>{a}</Start><Duration>{b - a}</Duration></ScoredEvent>"
        for w, a, b in events(names)
    )
    stages = (f"<SleepStage>{code}</SleepStage>" for code in _listed("0|1|2|3|5"))
    return (
        lines("<CMPStudyConfig><EpochLength>30</EpochLength><ScoredEvents>\n", rows)
        + lines("</ScoredEvents><SleepStages>\n", stages)
        + "</SleepStages></CMPStudyConfig>\n"
    )


def _wonambi():
    def times(tag, onset, end):
        return f"<{tag}_start>{onset}</{tag}_start><{tag}_end>{end}</{tag}_end>"

    kinds = (
        f"<event_type type='{w}'><event>{times('event', a, b)}</event></event_type>"
        for w, a, b in events()
    )
    epochs = (
        f"<epoch>{times('epoch', a, b)}<stage>{w}</stage></epoch>"
        for w, a, b in mixed(EPOCHS, "Wake|NREM1|NREM2|NREM3|REM")
    )
    return (
        lines("<annotations version='5'><rater name='A'><events>\n", kinds)
        + lines("</events><stages>\n", epochs)
        + "</stages></rater></annotations>\n"
    )


def _scoring_hero():
    epochs = mixed(EPOCHS, "Wake|N1|N2|N3|REM")
    return json.dumps(
        [
            [{"start": a, "end": b, "stage": w, "source": "human"} for w, a, b in epochs],
            [{"event": w, "start": a, "end": b} for w, a, b in events()],
        ],
        indent=1,
    )


def _isruc():
    marks = {LIGHTS[0] // 30: "L Out", LIGHTS[1] // 30 - 1: "L On"}
    rows = (f"{n + 1},{name},96,60,{marks.get(n, '')},B" for n, name in enumerate(NAMES))
    return lines("Epoch,Stage,SpO2,HR,Events,BPOS\n", rows)


_REMLOGIC = (
    "RemLogic Event Export\nPatient:\tSample, Night\nPatient ID:\t77\nRecording Date:\t14/03/2024\n"
    "\nEvents Included:\nAPNEA-CENTRAL\nSLEEP-REM\n\n"
    "Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\n"
)
_REMLOGIC_EVENTS = "APNEA-OBSTRUCTIVE|APNEA-CENTRAL|HYPOPNEA|AROUSAL-DESAT|PLM-LM"
_REMLOGIC_STAGES = "SLEEP-S0|SLEEP-S1|SLEEP-S2|SLEEP-S4|SLEEP-REM"
_DOMINO = f"Start Time: {START:%d.%m.%Y %H:%M:%S}\nUnit: s\n"
_DAY = "%d/%m/%Y %H:%M:%S"
_PLAIN = "Wake|N1|N2|N3|REM"
_EDF = "Sleep stage W|Sleep stage 1|Sleep stage 2|Sleep stage 3|Sleep stage R"

# fmt: off
SAMPLES = {
    "alice": Sample("a.rml", "Alice", "sel", _alice()),
    "nsrr": Sample("a.xml", "NSRR XML", "se", _nsrr()),
    "profusion xml": Sample("a.xml", "Profusion XML", "se", _profusion()),
    "profusion events": Sample("a.txt", "Profusion text", "e", lines("", (
        f"{clock(a)},{a // 30 + 1},{_stage_at(a)},{w},{(b - a) // 60}:{(b - a) % 60:04.1f},-,-,Dos"
        for w, a, b in events("Apnée obstructive|Apnée centrale|Hypopnée|Micro-éveil 5 MSE|MJ")))),
    "profusion hypnogram": Sample("a.txt", "Table or list", "s", lines("", _listed("W|1|2|3|R"))),
    "wonambi": Sample("a.xml", "Wonambi", "se", _wonambi()),
    "scoring hero": Sample("a.json", "ScoringHero", "se", _scoring_hero()),
    "json list": Sample("a.json", "JSON list", "s", json.dumps(NAMES, indent=0)),
    "json records": Sample("a.json", "JSON list", "se", json.dumps({
        "stages": [{"onset": a, "duration": b - a, "stage": w} for w, a, b in RUNS],
        "events": [{"onset": a, "duration": b - a, "type": w} for w, a, b in events()]}, indent=1)),
    "remlogic": Sample("a.txt", "RemLogic", "sel", lines(_REMLOGIC, (
        f"{_stage_at(a)}\tSupine\t{clock(a)}\t{w}\t{b - a}"
        for w, a, b in mixed(EPOCHS, _REMLOGIC_STAGES, _REMLOGIC_EVENTS, "LIGHTS-OFF|LIGHTS-ON")))),
    "remlogic events": Sample("a.txt", "RemLogic", "e", lines(_REMLOGIC, (
        f"{_stage_at(a)}\tSupine\t{clock(a, '%I:%M:%S %p')}\t{w}\t{b - a}"
        for w, a, b in events(_REMLOGIC_EVENTS)))),
    "domino profile": Sample("a.txt", "DOMINO", "s", lines(
        f"Signal ID: SchlafProfil\\profil\n{_DOMINO}Rate: 30 s\n\n",
        (f"{clock(a)},000; {w}" for w, a, _ in mixed(EPOCHS, "Wach|Stadium 1|N2|N4|Rem")))),
    "domino events": Sample("a.txt", "DOMINO", "e", lines(f"Signal ID: FlowD\\flow\n{_DOMINO}\n", (
        f"{clock(a, '%d.%m.%Y %H:%M:%S')},000-{clock(b)},000; {b - a};{w}; {_stage_at(a)}"
        for w, a, b in events("Obstruktive Apnoe|Zentrale Apnoe|Hypopnoe|Tür Arousal (EEG)|LM")))),
    "domino markers": Sample("a.txt", "DOMINO", "l", f"Signal ID: Marker\n{_DOMINO}\n"
        f"{clock(LIGHTS[0])},000; Licht aus\n{clock(LIGHTS[1])},000; Licht an\n"),
    "noxturnal": Sample("a.csv", "Noxturnal", "se", lines(
        "Heure de début,Heure de fin,Événement,Durée,\n[],[],[],[s],\n",
        (f"{clock(a, _DAY)},{clock(b, _DAY)},{w},{b - a}," for w, a, b in mixed(
            EPOCHS, "Éveil|N1|N2|N3|REM", "A. Obstructive|A. Centrale|Hypopnée|Micro-éveil|MJ")))),
    "twin log": Sample("a.txt", "Grass Twin", "sel", lines("", (
        f"{clock(at)}.00\t{text}" for at, text in _twin_log()))),
    "twin table": Sample("a.csv", "Grass Twin", "sel", lines("epoch,time,duration,event\n", (
        f"{at // 30 + 1},{clock(at)},,{text}" for at, text in _twin_log()))),
    "twin stages": Sample("a.txt", "Grass Twin", "s", lines(
        "Epoch\tUser-Defined Stage\tCAST-Defined Stage\n",
        (f"{n}\t{code}\t7" for n, code in enumerate(_listed("0|1|2|4|5"), start=1)))),
    "luna": Sample("a.annot", "Luna", "sel", lines(
        "class\tinstance\tchannel\tstart\tstop\tmeta\n"
        f"lights_on\t.\t.\t0\t{LIGHTS[0]}\t.\nlights_on\t.\t.\t{LIGHTS[1]}\t3600\t.\n",
        ("{}\t{}\t.\t{}\t{}\t.".format(*[*w.split(), "."][:2], a, b) for w, a, b in mixed(
            RUNS, "W|N1|N2|N3|R", "apnea obstructive|apnea:central|hypopnea|arousal:lm|LM/left")))),
    "visbrain": Sample("a.txt", "Visbrain", "s", lines(
        "*Duration_sec\t3600.0\n*Datafile\ta.edf\n",
        (f"{w}\t{b - 0.01}" for w, _, b in mixed(RUNS, _PLAIN)))),
    "visbrain, bare": Sample("a.csv", "Visbrain", "s", lines("", (
        f"{w}\t{b}" for w, _, b in mixed(RUNS, _PLAIN)))),
    "elan": Sample("a.hyp", "Visbrain", "s", lines(
        "time_base 30\nsampling_period 0.01\nepoch_nb 120\nepoch_list\n", _listed("0|1|2|3|5"))),
    "dreams": Sample("a.txt", "DREAMS", "s", lines("[HypnogramAASM]\n", (
        code for code in _listed("5|3|2|1|4") for _ in range(6)))),
    "u-sleep": Sample("a.txt", "U-Sleep", "s", lines(
        f"EPOCH=15.0s\nSTART={START:%Y/%m/%d-%H:%M:%S} UTC\n",
        (word for word in _listed(_PLAIN) for _ in range(2)))),
    "yasa list": Sample("a.txt", "YASA", "s", lines(
        "# 1 value per 10 seconds of data\n# 0: Wake, 1: N1, 2: N2, 3: N3, 4: REM\n",
        (code for code in _listed("0|1|2|3|4") for _ in range(3)))),
    "yasa table": Sample("a.csv", "YASA", "s", lines("Epoch,Stage,Confidence\n", (
        f"{n},{word},0.9" for n, word in enumerate(_listed("WAKE|N1|N2|N3|REM"))))),
    "mne csv": Sample("a.csv", "MNE", "se", lines("onset,duration,description\n", (
        f"1970-01-01 00:{a // 60:02}:{a % 60:02},{b - a}.0,{w}"
        for w, a, b in mixed(RUNS, _EDF, _ENGLISH)))),
    "mne txt": Sample("a.txt", "MNE", "se", lines(
        f"# MNE-Annotations\n# orig_time : {START}\n# onset, duration, description\n",
        (f"{a}.0,{b - a}.0,{w}" for w, a, b in mixed(RUNS, _EDF, _ENGLISH)))),
    "spisop": Sample("a.txt", "SpiSOP", "s", lines("", (
        f"{code}\t{int(n % 9 == 0)}" for n, code in enumerate(_listed("0|1|2|4|5")))),
        {"coding": "spisop"}),
    "isruc": Sample("a.csv", "ISRUC", "sl", _isruc()),
    "ucddb": Sample("a.txt", "UCDDB", "e", lines(
        "   Respiratory Event List\n Time       Type   PB/CS  Duration  Low    %Drop\n",
        (f"{clock(a)}  {w:<10}{'PB' if a % 2 else '':<6}{b - a:>4}       90.1    4.0     -"
         for w, a, b in events("APNEA-O|APNEA-C|HYP-M|AROUSAL|LM")))),
    "bids": Sample("a_events.tsv", "BIDS", "sel", lines("onset\tduration\ttrial_type\n", (
        f"{a}\t{b - a or 'n/a'}\t{w}"
        for w, a, b in mixed(EPOCHS, _PLAIN, _ENGLISH, "lights_off|lights_on")))),
}
# fmt: on


def content_of(scoring):
    hypnogram = scoring.hypnogram
    counted = [(e.kind, e.onset, e.duration) for e in hypnogram.events if e.kind not in _MARGINAL]
    lights = hypnogram.lights_off, hypnogram.lights_on
    return hypnogram.stages, sorted(counted, key=lambda event: event[1]), lights


def right_content(holds):
    return (
        STAGES if "s" in holds else (Stage.UNSCORED,) * len(STAGES),
        [(KINDS[kind], onset, length) for kind, onset, length in EVENTS if "e" in holds],
        LIGHTS if "l" in holds else (None, None),
    )
