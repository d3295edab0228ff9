"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hypnodesk.basics.errors import HypnodeskError, cause_of


def check_target(path: Path, *, overwrite: bool, protected: Iterable[Path] = ()) -> None:
    """Refuse a path that must not or cannot be written, so that slow work need not run first."""
    if os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a forbidden folder)
        _check_replaceable(path, overwrite, protected)
    check_writable(path)


def check_writable(path: Path) -> None:
    try:
        if not path.parent.is_dir():
            raise HypnodeskError(f"Cannot write {path}: the folder {path.parent} does not exist.")
        if path.exists() and not os.access(path, os.W_OK):
            raise HypnodeskError(f"Cannot write {path}: it is read-only.")
        probe = _draft_beside(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise HypnodeskError(f"Cannot write {path}: {cause_of(error)}.") from error


@contextmanager
def written_whole(path: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a draft path that takes the name `path` only if the block succeeds."""
    check_target(path, overwrite=overwrite)
    draft = _draft_beside(path)
    try:
        yield draft
        with draft.open("r+b") as file:  # Windows syncs only a writable handle.
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise HypnodeskError(f"Cannot write {path}: {cause_of(error)}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _check_replaceable(path: Path, overwrite: bool, protected: Iterable[Path]) -> None:
    if path.is_dir():
        raise HypnodeskError(f"Cannot write {path}: it is a folder.")
    if any(source.exists() and path.samefile(source) for source in protected):
        raise HypnodeskError(f"Cannot write {path}: it is a source file, which is never replaced.")
    if not overwrite:
        raise HypnodeskError(f"{path} already exists. Choose another name, or pass --overwrite.")


def _draft_beside(path: Path) -> Path:
    # The suffix stays, since some writers choose their format by it.
    return path.with_name(f".draft-{secrets.token_hex(6)}{path.suffix}")
