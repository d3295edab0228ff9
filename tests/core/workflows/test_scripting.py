import json

import mne
import pytest

import hypnodesk
from hypnodesk import EventKind, Source, Stage


@pytest.fixture
def scored(night, evidence):
    scoring = hypnodesk.personalise(evidence, {3: Stage.R})
    found = hypnodesk.personalise_events(hypnodesk.analyse_events(night.path), scoring.stages, {})
    return hypnodesk.to_hypnogram(scoring, found, recording=night.path, lights=(60, None))


def test_a_night_scored_in_python_is_reported_exported_and_read_back(scored, night, tmp_path):
    figures = hypnodesk.report_figures(scored)
    hypnodesk.export(scored, tmp_path / "figures.json")
    assert json.loads((tmp_path / "figures.json").read_text()) == json.loads(json.dumps(figures))
    assert (figures["lights_off"], figures["oximetry"]["lowest"] < 95) == (60, True)
    hypnodesk.export(scored, tmp_path / "night.xml")
    again = hypnodesk.read_scoring(tmp_path / "night.xml", recording=night.path)
    assert (again.stages, again.epochs[3].source) == (scored.stages, Source.CLINICIAN)
    assert hypnodesk.report_figures(again)["oximetry"] == figures["oximetry"]
    with pytest.warns(UserWarning, match="stages only"):
        hypnodesk.export(scored, tmp_path / "night.csv")
    with pytest.raises(hypnodesk.HypnodeskError, match="exists"):
        hypnodesk.export(scored, tmp_path / "night.xml")


def test_tables_and_annotations_hold_every_epoch_and_event(scored):
    epochs, events = hypnodesk.epoch_table(scored), hypnodesk.event_table(scored)
    assert epochs.loc[3, ["onset", "stage", "source"]].tolist() == [90, "R", "clinician"]
    assert events.onset.tolist() == [event.onset for event in scored.events] != []
    annotations = hypnodesk.to_annotations(scored)
    assert isinstance(annotations, mne.Annotations)
    assert len(annotations) == len(epochs) + len(events) + 1
    (labelled,) = (a for a in annotations if a["extras"]["source"] == "clinician")
    assert (labelled["onset"], labelled["description"]) == (90, "Sleep stage R")


def test_files_are_merged_and_an_unknown_word_is_told_or_defined(tmp_path):
    (tmp_path / "stages.txt").write_text("N2\n" * 120)
    (tmp_path / "events.csv").write_text("onset,duration,event\n100,20,Hypopnea\n300,20,Blip\n")
    paths = tmp_path / "stages.txt", tmp_path / "events.csv"
    with pytest.warns(UserWarning, match="events.csv") as told:
        hypnodesk.read_scoring(*paths)
    assert any("Blip" in str(warning.message) for warning in told)
    with pytest.warns(UserWarning, match="no sleep stages"):
        night = hypnodesk.read_scoring(*paths, words={"Blip": "hypopnoea"})
    assert [event.kind for event in night.events] == [EventKind.HYPOPNOEA] * 2
    assert hypnodesk.report_figures(night)["events"]["apnoea_hypopnoea"]["per_hour"] == 2


def test_stages_of_another_length_than_the_recording_are_refused(night):
    with pytest.raises(ValueError, match="do not fit"):
        hypnodesk.to_hypnogram([Stage.W], recording=night.path)
