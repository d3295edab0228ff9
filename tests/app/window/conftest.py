import os
import shutil
from pathlib import Path

import pytest

from driver import Driver


@pytest.fixture
def app(qtbot, qapp, tmp_path, monkeypatch, evidence):
    """The main window at 1366×768, with settings of its own and the shared evidence cache."""
    shutil.copytree(Path(os.environ["HYPNODESK_HOME"], "cache"), tmp_path / "home" / "cache")
    monkeypatch.setenv("HYPNODESK_HOME", str(tmp_path / "home"))
    qapp.setStyle("Fusion")
    driver = Driver(qtbot)
    yield driver
    driver.finish()


@pytest.fixture
def fitted(app, night_copy):
    """The generated night, open and fitted."""
    app.open(night_copy)
    app.settle()
    return app
