"""`hypnodesk evaluate`."""

import argparse
from pathlib import Path

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.exchange.shift_check import shift_warning
from hypnodesk.stage_evidence.cache import cached_evidence
from hypnodesk.stage_models import load_model
from hypnodesk.workflows.evaluation import Draw, measure, replay
from hypnodesk_app.cli import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_recording(parser)
    parser.add_argument("reference", type=Path, metavar="REFERENCE", help="the night's scoring")
    parser.add_argument(
        "--budget", type=common.number_between(0, 1), default=0.1, help="the share labelled (0.1)"
    )
    common.add_method(parser)
    parser.add_argument(
        "--draw",
        choices=[draw.value for draw in Draw],
        default=Draw.SUGGESTED.value,
        help="label the epochs that the engine suggests, or a random share of each stage",
    )
    common.add_coding(parser)
    common.add_offset(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: argparse.Namespace) -> None:
    recording = common.open_with_roles(options)
    reference = common.read_and_warn(options.reference, recording, options)
    if not reference.labels:
        raise HypnodeskError(f"{options.reference.name} has no stages within the recording.")
    with common.progress_bar("Analysing") as progress:
        evidence = cached_evidence(recording, options.model and load_model(options.model), progress)
    common.warn(
        filter(None, [*evidence.findings.warnings, shift_warning(reference.labels, evidence)])
    )
    with common.progress_bar("Replaying") as progress:
        scoring = replay(
            evidence,
            reference.stages,
            options.budget,
            options.method,
            draw=Draw(options.draw),
            progress=progress,
        )
    figures = measure(scoring, reference.stages)
    if options.json:
        common.print_json(figures)
    else:
        common.print_figures({k: v for k, v in figures.items() if k not in ("stages", "confusion")})
