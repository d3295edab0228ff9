"""What the report says, for every form of it."""

from collections import Counter
from dataclasses import asdict, dataclass
from datetime import timedelta
from typing import Any

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.recording.recording import is_dated
from hypnodesk.report.statistics import EVENT_GROUPS, FIGURES, sleep_statistics
from hypnodesk.terms.stages import STAGES, Source, Stage
from hypnodesk.version import __version__

NOT_AVAILABLE = "not available"
DISCLAIMER = (
    f"Made with Hypnodesk {__version__}, which is not a medical device. "
    "Automatic stages are suggestions for a qualified reader."
)
_DATA_VERSION = 1
_EPOCHS_LISTED = 12

Rows = list[tuple[str, ...]]


@dataclass(frozen=True)
class ReportText:
    """Plain text throughout. The first row of `sleep`, `stages` and `events` is the heading."""

    notices: list[str]
    is_draft: bool
    patient: Rows
    study: Rows
    sleep: Rows
    stages: Rows
    events: Rows
    scoring: Rows
    comment: str
    signature: str
    event_definition = "An index counts the events that begin in sleep, per hour of sleep."


def clock_text(hypnogram: Hypnogram, seconds: float) -> str:
    if hypnogram.start is None:
        return f"{timedelta(seconds=round(seconds))} after the start"
    return f"{hypnogram.start + timedelta(seconds=seconds):%H:%M:%S}"


def report_text(hypnogram: Hypnogram) -> ReportText:
    statistics, provenance = sleep_statistics(hypnogram), hypnogram.provenance
    patient = provenance.patient
    notices = ["DRAFT: not signed off"] * (provenance.sign_off is None)
    notices += ["SYNTHETIC: generated signals, not a patient"] * provenance.is_synthetic
    return ReportText(
        notices=notices,
        is_draft=provenance.sign_off is None,
        patient=_or_not_available(
            ("Patient", patient.name),
            ("Identifier", patient.code),
            ("Sex", patient.sex),
            ("Born", patient.birth_date),
        ),
        study=_or_not_available(
            ("Recording", provenance.recording_name),
            ("Start", _start_text(hypnogram)),
            ("Lights off", _lights_text(hypnogram, hypnogram.lights_off, "start")),
            ("Lights on", _lights_text(hypnogram, hypnogram.lights_on, "end")),
        ),
        sleep=[
            ("Figure", "Value", "Definition"),
            *(
                (figure.title, _amount(statistics.figures[key], figure.unit), figure.definition)
                for key, figure in FIGURES.items()
            ),
        ],
        stages=[
            ("Stage", "Time", "Of sleep"),
            *(
                (
                    stage.name,
                    _amount(minutes, "min"),
                    "" if stage is Stage.W else _amount(statistics.stage_percent[stage], "%"),
                )
                for stage, minutes in statistics.stage_minutes.items()
            ),
        ],
        events=[
            ("Event", "In sleep", "Index"),
            *(
                (
                    title,
                    ""
                    if statistics.event_counts[key] is None
                    else str(statistics.event_counts[key]),
                    _amount(statistics.event_indices[key], "/h"),
                )
                for key, (title, _) in EVENT_GROUPS.items()
            ),
        ],
        scoring=_scoring_rows(hypnogram),
        comment=provenance.comment,
        signature=_signature(hypnogram),
    )


def report_data(hypnogram: Hypnogram) -> dict[str, Any]:
    """The same figures for programs. Epochs count from 1, and null is "not available"."""
    statistics, provenance = sleep_statistics(hypnogram), hypnogram.provenance
    signed = provenance.sign_off
    return {
        "format": "hypnodesk-report",
        "version": _DATA_VERSION,
        "draft": signed is None,
        "synthetic": provenance.is_synthetic,
        "patient": {key: value or None for key, value in asdict(provenance.patient).items()},
        "recording": provenance.recording_name or None,
        "start": _start_text(hypnogram) or None,
        "lights_off": hypnogram.lights_off,
        "lights_on": hypnogram.lights_on,
        "figures": {
            key: {
                "value": _rounded(statistics.figures[key]),
                "unit": unit,
                "definition": definition,
            }
            for key, (_, unit, definition) in FIGURES.items()
        },
        "stages": {
            stage.name: {
                "minutes": _rounded(statistics.stage_minutes[stage]),
                "percent_of_sleep": _rounded(statistics.stage_percent.get(stage)),
            }
            for stage in STAGES
        },
        "events": {
            key: {"in_sleep": count, "per_hour": _rounded(statistics.event_indices[key])}
            for key, count in statistics.event_counts.items()
        },
        "epochs": _epochs_by_source(hypnogram),
        "method": provenance.method or None,
        "signal_notes": list(provenance.signal_notes),
        "hypnodesk_version": provenance.version or __version__,
        "open_flags": [
            {"epoch": number, "reasons": list(epoch.flags)}
            for number, epoch in enumerate(hypnogram.epochs, start=1)
            if epoch.flags
        ],
        "comment": provenance.comment or None,
        "signed_by": (signed and signed.name) or None,
        "signed_at": signed.at.isoformat() if signed and signed.name else None,
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3)


def _amount(value: float | None, unit: str) -> str:
    return NOT_AVAILABLE if value is None else f"{value:.1f} {unit}"


def _or_not_available(*pairs: tuple[str, str]) -> Rows:
    return [(title, value or NOT_AVAILABLE) for title, value in pairs]


def _start_text(hypnogram: Hypnogram) -> str:
    if hypnogram.start is None:
        return ""
    return hypnogram.start.strftime("%Y-%m-%d " * is_dated(hypnogram.start) + "%H:%M:%S")


def _lights_text(hypnogram: Hypnogram, seconds: float | None, stand_in: str) -> str:
    return (
        f"not marked; the {stand_in} is used" if seconds is None else clock_text(hypnogram, seconds)
    )


def _epochs_by_source(hypnogram: Hypnogram) -> dict[str, int]:
    counts = Counter(
        epoch.source for epoch in hypnogram.epochs if epoch.stage is not Stage.UNSCORED
    )
    by_source = {source.value: counts[source] for source in Source}
    return {**by_source, "unscored": hypnogram.stages.count(Stage.UNSCORED)}


def _scoring_rows(hypnogram: Hypnogram) -> Rows:
    counts, provenance = _epochs_by_source(hypnogram), hypnogram.provenance
    flagged = [str(number) for number, epoch in enumerate(hypnogram.epochs, start=1) if epoch.flags]
    kinds = Counter(
        flag.replace("-", " ").replace("rem", "REM")
        for epoch in hypnogram.epochs
        for flag in epoch.flags
    )
    flags = "none"
    if flagged:
        listed = ", ".join(flagged[:_EPOCHS_LISTED]) + " …" * (len(flagged) > _EPOCHS_LISTED)
        reasons = ", ".join(f"{kind} {count}" for kind, count in kinds.most_common())
        flags = f"{len(flagged)} (epoch {listed}). Their reasons, which can overlap: {reasons}"
    method = f"{provenance.method}; Hypnodesk {provenance.version}" if provenance.method else ""
    epochs = (
        f"{len(hypnogram.epochs)} of 30 s: {counts['clinician']} scored by the clinician, "
        f"{counts['automatic']} automatically, {counts['imported']} imported, "
        f"{counts['unscored']} unscored"
    )
    signals = " ".join(provenance.signal_notes)
    return _or_not_available(
        ("Epochs", epochs), ("Method", method), ("Signals", signals), ("Flags still open", flags)
    )


def _signature(hypnogram: Hypnogram) -> str:
    signed = hypnogram.provenance.sign_off
    if signed is None:
        return "Not signed off."
    if not signed.name:
        return "Signed off. The name and date were removed."
    return f"Signed off by {signed.name} on {signed.at:%Y-%m-%d at %H:%M}."
