"""What a channel records, judged from its label."""

import re
import tomllib
import unicodedata
from collections.abc import Sequence
from enum import Enum
from functools import cache
from typing import NamedTuple

from hypnodesk_resources import resource_path


class Role(Enum):
    """In the order that a montage shows them."""

    EOG_LEFT = "eog-left"
    EOG_RIGHT = "eog-right"
    EOG_BIPOLAR = "eog-bipolar"
    EEG = "eeg"
    CHIN_EMG = "chin-emg"
    ECG = "ecg"
    LEG_EMG = "leg-emg"
    AIRFLOW = "airflow"
    EFFORT = "effort"
    SPO2 = "spo2"
    REFERENCE = "reference"
    OTHER = "other"


EOG_ROLES = (Role.EOG_LEFT, Role.EOG_RIGHT, Role.EOG_BIPOLAR)
STAGING_ROLES = (*EOG_ROLES, Role.EEG, Role.CHIN_EMG)

_POSITION = r"(?:fp|af|fc|ft|cp|tp|po|[fcpot])(?:z|10|[1-9])|[am][12]"
_DERIVATION = re.compile(rf"^(?:(?:eeg|psg|pol|\d+) ?)*({_POSITION})(?: ?({_POSITION}))?\b")
_EAR_REFERENCE = re.compile(r"(?:[am][12]|ler)$")
_NOX_CHIN_ELECTRODES = {"1", "2", "f"}


class Derivation(NamedTuple):
    """Lower-case electrode names, empty where the label gives none."""

    electrode: str
    reference: str


def derivation_of(label: str) -> Derivation:
    words = _words(label)
    ear = _EAR_REFERENCE.search(words)
    if match := _DERIVATION.match(words):
        later_ear = ear[0] if ear and ear.start() >= match.end(1) else ""
        return Derivation(match[1], match[2] or later_ear)
    return Derivation("", ear[0] if ear else "")


def recognise_roles(labels: Sequence[str], units: Sequence[str]) -> list[Role]:
    roles = [_role_of(label, unit) for label, unit in zip(labels, units, strict=True)]
    words = [_words(label) for label in labels]
    # A bare "1" is a chin electrode only among Nox's other two, not among numbered channels.
    if set(words) >= _NOX_CHIN_ELECTRODES:
        return [
            Role.CHIN_EMG if word in _NOX_CHIN_ELECTRODES else role
            for word, role in zip(words, roles, strict=True)
        ]
    return roles


def _role_of(label: str, unit: str) -> Role:
    if re.search("ohm|ω", unit.lower()):
        return Role.OTHER
    subjects = {"match": _words(label), "electrode": derivation_of(label).electrode}
    for role, subject, pattern in _patterns():
        if pattern.search(subjects[subject]):
            return role
    return Role.OTHER


def _words(label: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    return " ".join(re.findall("[a-z0-9]+", "".join(letters).lower()))


@cache
def _patterns() -> list[tuple[Role, str, re.Pattern[str]]]:
    table = tomllib.loads(resource_path("channel_names.toml").read_text(encoding="utf-8"))
    return [
        (Role(row["role"]), subject, re.compile(row[subject], re.VERBOSE))
        for row in table["patterns"]
        for subject in row.keys() - {"role"}
    ]
