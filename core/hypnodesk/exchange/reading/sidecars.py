"""Files beside a scoring that say what its numbers mean."""

import json
from contextlib import suppress
from pathlib import Path

from hypnodesk.exchange.codings import Coding, parse_legend
from hypnodesk.exchange.reading.cells import decode
from hypnodesk.exchange.reading.times import parse_number
from hypnodesk.exchange.reading.transcript import Unreadable

_LARGEST_BYTES = 2**20
_BIDS_FOLDER_LEVELS = 4


def bids_coding(path: Path, column: str) -> Coding:
    """The column's levels. A sidecar higher up applies if its name's parts are all in this one."""
    parts = set(path.stem.split("_"))
    inherited = [
        sidecar
        for folder in list(path.absolute().parents)[:_BIDS_FOLDER_LEVELS]
        for sidecar in sorted(folder.glob("*events.json"))
        if set(sidecar.stem.split("_")) <= parts
    ]
    for sidecar in (path.with_suffix(".json"), *inherited):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
            levels = json.loads(_text_of(sidecar))[column]["Levels"]
            return parse_legend("\n".join(f"{code}={name}" for code, name in levels.items()))
    return {}


def visbrain_description(path: Path) -> tuple[float | None, Coding]:
    """Seconds a value, and the coding, from lines such as "time 1" and "Wake 0"."""
    description = path.with_name(f"{path.stem}_description.txt")
    if not description.is_file():
        return None, {}
    pairs = [line.split() for line in _text_of(description).lower().splitlines()]
    values = {pair[0]: pair[1] for pair in pairs if len(pair) == 2}
    step = parse_number(values.pop("time", ""))
    if not step or step < 0:
        raise Unreadable(f'{description.name} beside it has no "time" line with a step in seconds')
    return step, parse_legend("\n".join(f"{code}={name}" for name, code in values.items()))


def _text_of(path: Path) -> str:
    with path.open("rb") as file:
        return decode(file.read(_LARGEST_BYTES))
