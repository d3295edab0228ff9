"""A column of stage names or numbers, as stages."""

import re
from collections.abc import Sequence

from hypnodesk.exchange.codings import Coding, CodingNeeded, describe
from hypnodesk.exchange.reading.transcript import Request, Unreadable
from hypnodesk.exchange.vocabulary import stage_named
from hypnodesk.terms.stages import Stage

Cell = tuple[int, str]
"""A line number and a value."""


def stage_code(text: str) -> int | None:
    # NumPy writes 2 as 2.000000000000000000e+00.
    match = re.fullmatch(r"\+?(-?\d{1,3})([.,]0*)?([eE]\+0+)?", text.replace("−", "-"))
    return int(match[1]) if match else None


def is_stage_value(text: str) -> bool:
    return stage_code(text) is not None or stage_named(text, in_stage_column=True) is not None


def to_stages(
    cells: Sequence[Cell], request: Request, declared: Coding | None = None
) -> list[Stage]:
    """`declared` is any coding that the file itself gives. The user's choice outranks it."""
    for line, text in cells:
        if text and not is_stage_value(text):
            raise Unreadable(
                f'line {line} has "{text[:40]}", which is not a stage (W, N1, N2, N3, R or ?)'
            )
    names = [stage_named(text, in_stage_column=True) for _, text in cells]
    codes = [stage_code(text) for _, text in cells]
    numbers = [code for code in codes if code is not None]
    coding = request.coding or declared or _implied_by_names(set(names), set(numbers))
    if numbers and not coding:
        raise CodingNeeded(request.path.name, numbers)
    for (line, _), code in zip(cells, codes, strict=True):
        if code is not None and code not in coding:
            raise Unreadable(
                f"line {line} has {code}, which is not in the coding {describe(coding)}"
            )
    return [
        coding[code] if code is not None else name or Stage.UNSCORED
        for name, code in zip(names, codes, strict=True)
    ]


def _implied_by_names(names: set[Stage | None], numbers: set[int]) -> Coding:
    """Beside the letters W and R, the numbers 1 to 4 can only be the stages of that number."""
    if names >= {Stage.W, Stage.R} and numbers <= {1, 2, 3, 4}:
        return {1: Stage.N1, 2: Stage.N2, 3: Stage.N3, 4: Stage.N3}
    return {}
