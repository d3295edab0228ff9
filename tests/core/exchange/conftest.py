from datetime import date

import edfio
import pytest

from hypnodesk.exchange.importing import import_scoring
from hypnodesk.recording import open_recording
from scoring_samples import START
from support import brain_noise, write_edf


@pytest.fixture(scope="session")
def hour(tmp_path_factory):
    """The recording that the samples belong to. It crosses midnight."""
    path = write_edf(
        tmp_path_factory.mktemp("hour") / "hour.edf",
        {"C3": brain_noise(3600, 1)},
        rate=1,
        patient=edfio.Patient(code="0077", name="Night_Sample", birthdate=date(1970, 5, 2)),
        recording=edfio.Recording(startdate=START.date()),
        starttime=START.time(),
    )
    return open_recording(path)


@pytest.fixture
def read(tmp_path):
    def read(content, recording=None, name="scoring.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return import_scoring(path, recording, **options)

    return read
