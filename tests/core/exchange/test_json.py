"""The same hour in the shapes that scripts give their JSON."""

import json

import pytest

from hypnodesk import HypnodeskError
from scoring_samples import NAMES, RUNS, STAGES, content_of, events, lines, right_content

NUMBERED = [{"epoch": number, "stage": name} for number, name in enumerate(NAMES, start=1)]
STAGE_RUNS = [{"start": a, "end": b, "stage": w} for w, a, b in RUNS]
EVENTS = [{"onset": a, "duration": b - a, "type": w} for w, a, b in events()]
ROWS = [[a, b - a, w] for w, a, b in RUNS]
BY_KIND = {w: [{"start": a, "end": b}] for w, a, b in events()}

SHAPES = {
    "numbered epochs and timed events": ("se", {"stages": NUMBERED, "events": EVENTS}),
    "other keys in each list": ("se", {"events": EVENTS, "stages": STAGE_RUNS}),
    "a list for each kind": ("se", {"hypnogram": NAMES, "events": BY_KIND}),
    "deep inside": ("s", {"study": {"scoring": {"epochs": NUMBERED}}}),
    "a list of one night": ("s", [{"id": "a", "stages": NAMES}]),
    "columns and data": ("s", {"columns": ["onset", "duration", "stage"], "data": ROWS}),
    "a machine's beside a person's": (
        "s",
        {"manual": {"stages": NAMES}, "auto": {"stages": ["N2"] * 120}},
    ),
    "lights inside": ("sl", {"lights": {"off": 90, "on": 3450}, "stages": NAMES}),
    "a unit in the key": (
        "s",
        [{"startMs": 1000 * a, "durationMs": 1000 * d, "stage": w} for a, d, w in ROWS],
    ),
}


@pytest.mark.parametrize("name", SHAPES)
def test_each_shape_gives_the_hour(read, hour, name):
    holds, content = SHAPES[name]
    assert content_of(read(json.dumps(content), hour, "a.json")) == right_content(holds)


@pytest.mark.parametrize("name", ["a.jsonl", "a.json"])
@pytest.mark.parametrize(
    ("holds", "records"),
    [
        ("s", NUMBERED),
        ("s", ROWS),
        ("se", [*STAGE_RUNS, *({"start": a, "end": b, "event": w} for w, a, b in events())]),
    ],
    ids=["epochs", "rows", "stages and events"],
)
def test_json_lines(read, hour, name, holds, records):
    scoring = read(lines("", (f"{json.dumps(r)}\r" for r in records)) + "\r\n", hour, name)
    assert scoring.account.format_name == "JSON list"
    assert content_of(scoring) == right_content(holds)


def test_a_damaged_json_line_is_named(read):
    with pytest.raises(HypnodeskError, match=r"JSON is damaged.*line 3 "):
        read(lines("", map(json.dumps, NUMBERED)).replace('"epoch": 3,', '"epoch" 3,'))


def test_a_list_that_is_not_used_is_named(read):
    scoring = read(json.dumps({"manual": {"stages": NAMES}, "auto": {"stages": NAMES[::-1]}}))
    assert scoring.hypnogram.stages == STAGES
    assert 'list "auto.stages" is not used' in scoring.warnings[0]


def test_stages_keyed_by_scattered_numbers_are_told_what_to_write(read):
    with pytest.raises(HypnodeskError, match=r'"12", could be epochs.*"epoch": 12'):
        read(json.dumps({"labels": {"12": "N2", "57": "W", "80": "R"}}))
