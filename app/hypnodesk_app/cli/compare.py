"""`hypnodesk compare`."""

import argparse
from pathlib import Path

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.night.stage_agreement import Agreement
from hypnodesk.recording import open_recording
from hypnodesk.terms.stages import STAGES
from hypnodesk.workflows.scorings import on_one_clock
from hypnodesk_app.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", type=Path, metavar="A")
    parser.add_argument("second", type=Path, metavar="B")
    parser.add_argument("--recording", type=Path, metavar="R", help="align both to this recording")
    common.add_coding(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: argparse.Namespace) -> None:
    recording = options.recording and open_recording(options.recording)
    scorings = [
        common.read_and_warn(path, recording, options) for path in (options.first, options.second)
    ]
    first, second, warnings = on_one_clock(*scorings)
    common.warn(warnings)
    agreement = Agreement.between(first, second)
    if not agreement.epoch_count:
        raise HypnodeskError(
            f"{options.first.name} and {options.second.name} have no staged epoch in common."
        )
    if options.json:
        common.print_json(agreement.to_json())
        return
    print(f"Epochs staged in both  {agreement.epoch_count}")
    print(f"Kappa                  {agreement.kappa:.3f}")
    print(f"Accuracy               {agreement.accuracy:.3f}\n")
    print("A \\ B" + "".join(f"{stage.name:>6}" for stage in STAGES) + "  F1")
    for stage, row in zip(STAGES, agreement.confusion, strict=True):
        counts = "".join(f"{count:>6}" for count in row)
        print(f"{stage.name:<5}{counts}  {common.figure_text(agreement.f1[stage])}")
