"""Options and output that several commands share."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from hypnodesk.arrays import Progress
from hypnodesk.errors import HypnodeskError
from hypnodesk.recording import Corrections, Recording, Role, open_recording


def add_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, metavar="RECORDING")
    parser.add_argument(
        "--role",
        action="append",
        default=[],
        type=_named_role,
        metavar="SIGNAL=ROLE",
        help=f"set a signal's role; repeats. Roles: {', '.join(role.value for role in Role)}",
    )


def open_with_roles(options: argparse.Namespace) -> Recording:
    recording = open_recording(options.recording)
    names = [signal.name for signal in recording.signals]
    for name, _ in options.role:
        if name not in names:
            raise HypnodeskError(
                f'{recording.path.name} has no signal "{name}". It has {", ".join(names)}.'
            )
    return recording.corrected(Corrections(roles=dict(options.role)))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A bar on a terminal, and nothing in a pipe."""
    layout = "{l_bar}{bar}| {elapsed}"
    with tqdm(total=1.0, desc=description, bar_format=layout, leave=False, disable=None) as bar:
        yield lambda share: bar.update(min(share, 1.0) - bar.n)


def _named_role(text: str) -> tuple[str, Role]:
    name, _, role = text.rpartition("=")
    try:
        return name, Role(role)
    except ValueError:
        raise argparse.ArgumentTypeError(f'"{role}" is not a role; see --help') from None
