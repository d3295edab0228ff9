"""`hypnodesk live`."""

import argparse
import time
from datetime import timedelta
from pathlib import Path

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.recording import Corrections
from hypnodesk.stage_models import load_model
from hypnodesk.terms.stages import EPOCH_SECONDS
from hypnodesk.workflows.alarm import AlarmLog, RemAlarm
from hypnodesk.workflows.live import POLL_SECONDS, Feed, LiveEpoch, LiveScorer
from hypnodesk_app.cli import common
from hypnodesk_app.display import require_display


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_recording(parser)
    parser.add_argument("--model", type=Path, required=True, metavar="FILE", help="from `train`")
    parser.add_argument(
        "--replay",
        type=common.number_between(0.01, 1e9),
        metavar="SPEED",
        help="play a finished recording, this many times faster than real time",
    )
    parser.add_argument("--no-window", action="store_true", help="print a line an epoch instead")
    parser.add_argument("--arm", action="store_true", help="start with the REM alarm armed")


def run(options: argparse.Namespace) -> int:
    if not options.no_window:
        require_display("Add --no-window to print a line an epoch instead.")
    model = load_model(options.model)
    if options.arm and "R" not in model.classes:
        raise HypnodeskError(
            f"{options.model.name} tells only sleep from wake, so it cannot detect REM."
        )
    scorer = LiveScorer(
        options.recording,
        model,
        replay_speed=options.replay,
        corrections=Corrections(dict(options.role)),
    )
    if options.no_window:
        _follow(scorer, options.arm)
        return 0
    from hypnodesk_app.window.launch import run_live_window

    return run_live_window(scorer, armed=options.arm)


def _follow(scorer: LiveScorer, armed: bool) -> None:
    alarm, log = RemAlarm(), AlarmLog(scorer.path)
    alarm.arm(armed)
    shown = Feed.RUNNING
    while scorer.feed is not Feed.FINISHED:
        for scored in scorer.poll():
            begins = alarm.hear(scored.stage == "R", is_current=scored.is_current)
            print(_line(scored) + "\tREM ALARM\a" * alarm.is_sounding, flush=True)
            if begins:
                common.warn(
                    filter(None, [log.record(scored.epoch, is_replay=bool(scorer.replay_speed))])
                )
        if scorer.feed is Feed.STALLED:
            alarm.reset()
        if scorer.feed is not shown:
            shown = scorer.feed
            common.tell(f"{shown.value}.")
        time.sleep(POLL_SECONDS)


def _line(scored: LiveEpoch) -> str:
    onset = timedelta(seconds=scored.epoch * EPOCH_SECONDS)
    return (
        f"{scored.epoch + 1}\t{onset}\t{scored.stage}\t{scored.fault or f'{scored.confidence:.2f}'}"
    )
