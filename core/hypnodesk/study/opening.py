"""Finding a recording's study, or a study's recording. No existing file is ever written over."""

import glob
import hashlib
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.basics.files import check_writable, written_whole
from hypnodesk.basics.user_folders import data_folder
from hypnodesk.recording import RECORDING_SUFFIXES, Recording, open_recording
from hypnodesk.recording.leads import check_has_epoch
from hypnodesk.study.file import (
    STUDY_SUFFIX,
    StudyFile,
    StudyInUse,
    StudyUnavailable,
    is_study_file,
)
from hypnodesk.study.study import Study


class RecordingMissing(HypnodeskError):
    """The study's recording has moved or was replaced. Ask where it is."""


@dataclass(frozen=True)
class OpenedStudy:
    """`notices` tell the user of anything that did not go the usual way."""

    study: Study
    recording: Recording
    notices: tuple[str, ...]


def open_study(path: Path, recording_path: Path | None = None) -> OpenedStudy:
    """Open a study, or a recording with its study, for editing."""
    notices: list[str] = []
    if is_study_file(path):
        study = Study.load(path)
        recording = find_recording(study, path, recording_path)
        if path.absolute() != usual_study_path(recording):
            remember_study(recording, path)
        study = _take_over(path, recording, notices)
    else:
        recording = open_recording(path)
        check_has_epoch(recording)
        try:
            saved = find_study(recording, notices)
            study = _take_over(saved, recording, notices) if saved else _begin(recording, notices)
        except StudyUnavailable as error:  # A new file would hide the real study from then on.
            notices.append(f"{error} Try again later; what you do now is kept only by Save As.")
            study = Study.begin(recording)
    if study.follow(recording):
        notices.append(
            "The recording’s patient or start time has changed, and the study follows it."
        )
    return OpenedStudy(study, recording, tuple(notices))


def find_recording(study: Study, study_path: Path, chosen: Path | None = None) -> Recording:
    """Beside the study comes first, since a copied folder should not reach back to the old one."""
    folder, name = study_path.absolute().parent, study.facts.file_name
    with suppress(OSError):
        neighbours = sorted(
            p for p in folder.iterdir() if p.name.lower().endswith(RECORDING_SUFFIXES)
        )
        usual = [folder / name, Path(study.facts.path), *neighbours]
        for candidate in [chosen] if chosen else usual:
            with suppress(HypnodeskError):
                if study.facts.matches(recording := open_recording(candidate)):
                    return recording
    if chosen or (folder / name).exists():
        raise RecordingMissing(
            f"{chosen.name if chosen else name} is not the recording that {study_path.name} was "
            "scored on: its signals differ."
        )
    raise RecordingMissing(f"The recording {name} of the study {study_path.name} was not found.")


def find_study(recording: Recording, notices: list[str]) -> Path | None:
    """The most recently edited study of this recording."""
    usual, found, faults = usual_study_path(recording), [], []
    for path in dict.fromkeys(
        [*_studies_in(recording.path.parent, recording), *_studies_elsewhere(recording)]
    ):
        try:
            study = Study.load(path)
        except StudyUnavailable:
            raise
        except HypnodeskError as error:
            faults.append(f"{error} It is left as it is.")
            continue
        if study.facts.matches(recording):
            found.append((study.ledger.history[-1].at, path))
        elif path == usual:
            faults.append(f"{path.name} was scored on a different recording and is left as it is.")
    latest = max(found, key=lambda entry: entry[0])[1] if found else None
    notices += faults if latest != usual else []
    if found[1:]:
        notices.append(
            f"This recording has {len(found)} studies. The last edited is open: {latest}"
        )
    elif latest and latest != usual:
        notices.append(f"Your work continues in {latest}")
    return latest


def usual_study_path(recording: Recording) -> Path:
    return recording.path.with_name(recording.stem + STUDY_SUFFIX)


def remember_study(recording: Recording, path: Path) -> None:
    """So that opening the recording finds a study that is not beside it."""
    with suppress(OSError, HypnodeskError):
        pointer = _location_file(recording)
        pointer.parent.mkdir(parents=True, exist_ok=True)
        with written_whole(pointer, overwrite=True) as draft:
            draft.write_bytes(bytes(path.absolute()))


def _own_folder(recording: Recording) -> Path:
    return data_folder() / "studies" / hashlib.sha256(bytes(recording.path)).hexdigest()[:16]


def _location_file(recording: Recording) -> Path:
    return _own_folder(recording) / "study-location"


def _studies_elsewhere(recording: Recording) -> list[Path]:
    found = _studies_in(_own_folder(recording), recording)
    with suppress(OSError):
        saved = _location_file(recording).read_bytes()
        found += filter(Path.exists, [Path(saved.decode(errors="surrogateescape"))])
    return found


def _studies_in(folder: Path, recording: Recording) -> list[Path]:
    """NAME.hypnodesk, and those named on from it such as "NAME (2)" and "NAME copy"."""
    stem = glob.escape(recording.stem)
    return sorted(
        path for more in ("", " *") for path in folder.glob(f"{stem}{more}{STUDY_SUFFIX}")
    )


def _free_name(folder: Path, recording: Recording) -> Path:
    endings = (f" ({number})" if number > 1 else "" for number in count(1))
    paths = (folder / f"{recording.stem}{ending}{STUDY_SUFFIX}" for ending in endings)
    return next(path for path in paths if not path.exists())


def _continuation(study: Study, path: Path, recording: Recording) -> Path | None:
    """Where a read-only study was carried on before."""
    history = study.ledger.history
    for other in _studies_in(_own_folder(recording), recording):
        with suppress(HypnodeskError):
            later = Study.load(other).ledger.history
            if other != path and len(later) > len(history) and later[: len(history)] == history:
                return other
    return None


def _take_over(path: Path, recording: Recording, notices: list[str]) -> Study:
    try:
        check_writable(path)
        file = StudyFile(path)
    except StudyInUse as error:
        notices.append(f"{error} This is a copy: its changes are kept only if you choose Save As.")
        return Study.load(path)
    except HypnodeskError as error:
        study = Study.load(path)
        if carried_on := _continuation(study, path, recording):
            notices.append(f"{error} Your work continues in {carried_on}")
            return _take_over(carried_on, recording, notices)
        return _keep_in_data_folder(study, recording, error, notices)
    try:
        return Study.load(path, file)  # Again, under the lock.
    except HypnodeskError:
        file.close()
        raise


def _begin(recording: Recording, notices: list[str]) -> Study:
    study = Study.begin(recording)
    path = _free_name(recording.path.parent, recording)
    try:
        study.ledger.save_as(path)
    except HypnodeskError as error:
        return _keep_in_data_folder(study, recording, error, notices)
    if path != usual_study_path(recording):
        notices.append(f"A new study was begun in {path.name}.")
    return study


def _keep_in_data_folder(
    study: Study, recording: Recording, cause: HypnodeskError, notices: list[str]
) -> Study:
    folder = _own_folder(recording)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        study.ledger.save_as(path := _free_name(folder, recording))
    except (OSError, HypnodeskError):
        notices.append(f"{cause} Your work is in memory only until you choose Save As.")
        return study
    study.ledger.note("Continued in the user's data folder")
    notices.append(f"{cause} The study is kept in your data folder instead: {path}")
    return study
