import os
from collections import namedtuple

# Before NumPy and Qt load: tests run in parallel, and open no window on the user's desktop.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from hypnodesk.synthetic import sleep_cycles, write_synthetic_night  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

Night = namedtuple("Night", "path stages")


@pytest.fixture(scope="session", autouse=True)
def private_user_folders(tmp_path_factory):
    """Keeps tests out of the real settings, data and cache folders."""
    os.environ["HYPNODESK_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def night(tmp_path_factory):
    """Two generated hours with all five stages. Copy the file before writing beside it."""
    stages = sleep_cycles(240)
    path = tmp_path_factory.mktemp("night") / "night.edf"
    write_synthetic_night(path, stages)
    return Night(path, stages)
