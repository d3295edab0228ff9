import pytest

from hypnodesk.recording import open_recording
from hypnodesk.study import Study
from hypnodesk.study.opening import open_study
from support import brain_noise, write_edf


@pytest.fixture
def opener():
    opened = []

    def open_and_close_later(*paths, by=open_study):
        opened.append(by(*paths))
        return opened[-1]

    yield open_and_close_later
    for each in opened:
        each.study.ledger.close()


@pytest.fixture
def hour_path(tmp_path):
    (tmp_path / "local").mkdir()
    return write_edf(tmp_path / "local" / "n.edf", {"C3": brain_noise(3600, 10)}, rate=10)


@pytest.fixture
def hour(hour_path):
    """An hour's study, in memory."""
    return Study.begin(open_recording(hour_path))
