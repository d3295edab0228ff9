import json

import edfio
import mne
import numpy as np
import pytest

import hypnodesk
from hypnodesk import EventKind, Source, Stage
from support import write_edf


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


def test_stages_by_name_or_in_an_array_give_the_same_events(scored, night):
    measured = hypnodesk.analyse_events(night.path)
    right = hypnodesk.personalise_events(measured, scored.stages, {})
    for stages in (hypnodesk.epoch_table(scored).stage, [stage.value for stage in scored.stages]):
        assert hypnodesk.personalise_events(measured, stages, {}).events == right.events
    with pytest.raises(ValueError, match="not a valid Stage"):
        hypnodesk.personalise_events(measured, [2] * len(scored.stages), {})


def test_events_found_under_other_stages_are_reported_as_such(scored, night):
    assert not hypnodesk.report_figures(scored)["event_method"]["stale"]
    awake = [Stage.W] * len(scored.stages)
    found = hypnodesk.personalise_events(hypnodesk.analyse_events(night.path), awake, {})
    with pytest.warns(UserWarning, match="other stages"):
        mixed = hypnodesk.to_hypnogram(scored.stages, found)
    assert hypnodesk.report_figures(mixed)["event_method"]["stale"]


def test_an_export_with_another_patients_recording_is_questioned(tmp_path):
    for name in ("Alpha", "Omega"):
        signals, patient = {"SpO2": 95 + np.arange(60) % 2}, edfio.Patient(name=name)
        write_edf(tmp_path / f"{name}.edf", signals, rate=1, unit="%", patient=patient)
    night = hypnodesk.to_hypnogram([Stage.N2] * 2, recording=tmp_path / "Alpha.edf")
    with pytest.warns(UserWarning, match="another patient"):
        hypnodesk.export(night, tmp_path / "night.json", recording=tmp_path / "Omega.edf")


def test_a_wrong_argument_is_named(night, evidence):
    scoring, measured = hypnodesk.personalise(evidence, {}), hypnodesk.analyse_events(night.path)
    found = hypnodesk.personalise_events(measured, None, {})
    for call in (
        lambda: hypnodesk.report_figures(scoring),
        lambda: hypnodesk.export(scoring, "night.csv"),
        lambda: hypnodesk.epoch_table(scoring),
        lambda: hypnodesk.to_annotations(scoring),
        lambda: hypnodesk.to_hypnogram(scoring, found.events),
        lambda: hypnodesk.suggest_events(scoring, 1),
        lambda: hypnodesk.personalise_events(evidence, None, {}),
        lambda: hypnodesk.personalise_events(measured, None, None),
        lambda: hypnodesk.personalise_events(measured, None, {3: None}),
        lambda: hypnodesk.personalise_events(measured, None, {found.events[0]: "hypopnoea"}),
        lambda: hypnodesk.to_hypnogram(scoring, lights=("23:00", "06:00")),
    ):
        with pytest.raises(TypeError, match="must be"):
            call()
    with pytest.raises(ValueError, match="after lights off"):
        hypnodesk.to_hypnogram(scoring, lights=(600, 60))
