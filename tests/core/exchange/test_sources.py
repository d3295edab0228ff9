from dataclasses import replace
from datetime import datetime

import pytest

from hypnodesk import Stage
from hypnodesk.exchange.exporting import export
from hypnodesk.exchange.importing import import_scoring
from hypnodesk.night.hypnogram import Hypnogram, Provenance, ScoredEpoch, SignOff
from hypnodesk.terms.events import Event, EventKind
from hypnodesk.terms.stages import Source

FORMATS = ["edf", "nsrr", "profusion", "bids"]
MIXED = Hypnogram(
    epochs=(
        ScoredEpoch(Stage.W, Source.CLINICIAN),
        ScoredEpoch(Stage.W, Source.AUTOMATIC),
        ScoredEpoch(Stage.N2, Source.AUTOMATIC),
        ScoredEpoch(Stage.N2, Source.IMPORTED),
        ScoredEpoch(Stage.UNSCORED, Source.CLINICIAN),
        ScoredEpoch(),
    ),
    events=(
        Event(EventKind.PAP_START, 10, source=Source.IMPORTED),
        Event(EventKind.RERA, 60, 30, source=Source.IMPORTED),
        Event(EventKind.HYPOPNOEA, 60, 30, source=Source.AUTOMATIC),
        Event(EventKind.AROUSAL, 91.5, 4, origin="The scorer"),
    ),
    lights_off=10,
    lights_on=170,
    lights_off_source=Source.CLINICIAN,
    start=datetime(2024, 3, 9, 23, 5, 7, 394531),
    provenance=Provenance(sign_off=SignOff("The signer", datetime(2024, 3, 11), "7F3A-91C2")),
)


@pytest.mark.parametrize("name", FORMATS)
def test_every_source_goes_out_and_comes_back(tmp_path, name):
    export(MIXED, tmp_path / "out", name)
    found = import_scoring(tmp_path / "out").hypnogram
    assert found.epochs == MIXED.epochs
    assert found.events == tuple(replace(event, origin="out") for event in MIXED.events)
    assert (found.lights_off_source, found.lights_on_source) == (Source.CLINICIAN, Source.IMPORTED)


@pytest.mark.parametrize("name", FORMATS)
def test_an_export_carries_the_signed_code_and_no_scorers_name(tmp_path, name):
    export(MIXED, tmp_path / "out", name)
    content = (tmp_path / "out").read_bytes()
    assert b"7F3A-91C2" in content
    assert b"The scorer" not in content
