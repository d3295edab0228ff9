"""`hypnodesk score`."""

import argparse
from pathlib import Path

from hypnodesk.stage_models import load_model
from hypnodesk.stage_scoring.thresholds import Thresholds
from hypnodesk.workflows.scorings import score_recording
from hypnodesk_app.cli import common
from hypnodesk_app.cli.outputs import Outputs, add_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_recording(parser)
    parser.add_argument(
        "--labels", type=Path, metavar="SCORING", help="any scoring or study; it may be partial"
    )
    common.add_coding(parser)
    common.add_offset(parser)
    common.add_method(parser)
    parser.add_argument(
        "--thresholds", type=Path, metavar="FILE", help="generalised or hand-set rule thresholds"
    )
    add_outputs(parser)


def run(options: argparse.Namespace) -> None:
    recording = common.open_with_roles(options)
    labels = options.labels and common.read_and_warn(options.labels, recording, options)
    outputs = Outputs(options, recording, (options.labels, options.model, options.thresholds))
    with common.progress_bar("Analysing") as progress:
        study, warnings = score_recording(
            recording,
            labels,
            method=options.method,
            model=options.model and load_model(options.model),
            thresholds=options.thresholds and Thresholds.load(options.thresholds),
            progress=progress,
        )
    common.warn(warnings)
    print(
        f"{len(study.epochs)} epochs: {len(study.labels)} labelled, {len(study.open_flags)} flagged"
    )
    outputs.write(study.hypnogram())
