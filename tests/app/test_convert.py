"""Reading scorings on the command line."""

import json
from datetime import date

import edfio
import numpy as np
import pytest

from hypnodesk.exchange.importing import import_scoring
from hypnodesk.exchange.words import remember_words
from hypnodesk.terms.events import EventKind
from hypnodesk_app.cli import main
from scoring_samples import NAMES, SAMPLES, START, content_of, lines, right_content
from support import write_edf


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HYPNODESK_HOME", str(tmp_path / "home"))
    for name in ("domino profile", "domino events", "domino markers", "remlogic"):
        (tmp_path / name.split()[-1]).write_text(SAMPLES[name].text, encoding="utf-8")
    write_edf(
        tmp_path / "hour.edf",
        {"SpO2": 95 + np.arange(3600) % 2},
        rate=1,
        unit="%",
        patient=edfio.Patient(name="Someone_Else", birthdate=date(1970, 5, 2)),
        recording=edfio.Recording(startdate=START.date()),
        starttime=START.time(),
    )

    def run(command):
        assert main(command.split()) == 0
        return capsys.readouterr()

    return run


@pytest.mark.parametrize("recording", ["", "--recording hour.edf"])
def test_several_files_are_merged_and_an_event_in_two_counts_once(run, recording):
    told = run(f"convert events profile markers events {recording} --out o.tsv").err
    assert content_of(import_scoring("o.tsv")) == right_content("sel")
    assert "profile: DOMINO\n  Stages     120 epochs: W 19" in told
    assert "there already: 5" in told


def test_a_report_gets_the_recordings_oximetry(run, tmp_path):
    run("convert profile --recording hour.edf --out o.json")
    assert json.loads((tmp_path / "o.json").read_text())["oximetry"]["lowest"] == 95


def test_another_patients_scoring_is_converted_with_a_warning(run):
    told = run("convert remlogic --recording hour.edf --out o.csv").err
    assert (
        'another patient\'s: its header names "Sample, Night", and the recording "Someone' in told
    )


def test_a_word_is_told_then_given_or_remembered(run, tmp_path):
    (tmp_path / "e.csv").write_text("onset,duration,event\n5,12,Gasp\n50,12,Gasp\n")

    def kinds(options=""):
        told = run(f"convert e.csv --out o.tsv --overwrite {options}").err
        return {event.kind for event in import_scoring("o.tsv").hypnogram.events}, told

    found, told = kinds()
    assert found == {EventKind.NOTE}
    assert '"Gasp": 2 rows, from line 2' in told
    remember_words({"gasp": EventKind.RERA})
    assert kinds()[0] == {EventKind.RERA}
    assert kinds("--word GASP=central-apnoea")[0] == {EventKind.CENTRAL_APNOEA}
    with pytest.raises(SystemExit):
        kinds("--word Gasp=sigh")


def test_compare_takes_an_epoch_length_and_believes_no_clock_of_ours(run, tmp_path):
    (tmp_path / "fine.txt").write_text(lines("", (name for name in NAMES for _ in range(3))))
    run("convert fine.txt --epoch-length 10 --out o.xml --out o.edf")
    for name in ("fine.txt --epoch-length 10", "o.xml", "o.edf"):
        assert json.loads(run(f"compare profile {name} --json").out)["kappa"] == 1


@pytest.mark.parametrize("files", ["stages.txt on.csv off.csv", "both.csv off.csv"])
def test_an_evenings_lights_on_does_not_shut_out_the_lights_off_after_it(run, tmp_path, files):
    heading = "onset,duration,event\n"
    (tmp_path / "stages.txt").write_text("N2\n" * 120)
    (tmp_path / "on.csv").write_text(heading + "30,0,Lights on\n")
    (tmp_path / "off.csv").write_text(heading + "300,0,Lights off\n")
    (tmp_path / "both.csv").write_text(heading + "0,3600,N2\n30,0,Lights on\n")
    assert "Lights on is left out" in run(f"convert {files} --out figures.json").err
    figures = json.loads((tmp_path / "figures.json").read_text())["figures"]
    assert figures["total_recording_time"]["value"] == 55
