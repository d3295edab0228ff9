"""`hypnodesk info`."""

import argparse
from datetime import timedelta

from hypnodesk.recording.leads import choose_leads
from hypnodesk_app.cli.common import add_recording, open_with_roles, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recording(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: argparse.Namespace) -> None:
    recording = open_with_roles(options)
    leads = choose_leads(recording)
    warnings = [*recording.warnings, *leads.warnings]
    start = recording.start.isoformat() if recording.start else None
    if options.json:
        signals = [
            {"label": s.label, "rate": s.sampling_frequency, "unit": s.unit, "role": s.role.value}
            for s in recording.signals
        ]
        timing = {"start": start, "duration": recording.duration, "gaps": recording.gaps}
        print_json({**timing, "signals": signals, "warnings": warnings})
        return
    print(f"Start     {start or 'unknown'}")
    print(
        f"Duration  {timedelta(seconds=round(recording.duration))}, {recording.epoch_count} epochs"
    )
    print(f"Staging   {', '.join(lead.name for lead in leads.all) or 'no leads'}")
    for s in recording.signals:
        print(f"  {s.name:<20}{s.sampling_frequency:>8g} Hz  {s.unit:<10}{s.role.value}")
    for warning in warnings:
        print(f"Warning: {warning}")
