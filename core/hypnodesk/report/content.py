"""What the report says, for every form of it."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.recording.recording import is_dated
from hypnodesk.report.figures import figures_of
from hypnodesk.report.first_release import EVENT_GROUPS
from hypnodesk.report.statistics import FIGURES
from hypnodesk.terms.stages import Source, Stage
from hypnodesk.version import __version__

NOT_AVAILABLE = "not available"
DISCLAIMER = (
    f"Made with Hypnodesk {__version__}, which is not a medical device. "
    "Automatic stages are suggestions for a qualified reader."
)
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
    event_definition: str


def clock_text(hypnogram: Hypnogram, seconds: float) -> str:
    if hypnogram.start is None:
        return f"{timedelta(seconds=round(seconds))} after the start"
    return f"{hypnogram.start + timedelta(seconds=seconds):%H:%M:%S}"


def report_text(hypnogram: Hypnogram) -> ReportText:
    figures, provenance = figures_of(hypnogram), hypnogram.provenance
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
                (FIGURES[key].title, _amount(entry["value"], entry["unit"]), entry["definition"])
                for key, entry in figures["figures"].items()
            ),
        ],
        stages=[
            ("Stage", "Time", "Of sleep"),
            *(
                (
                    name,
                    _amount(entry["minutes"], "min"),
                    "" if name == "W" else _amount(entry["percent_of_sleep"], "%"),
                )
                for name, entry in figures["stages"].items()
            ),
        ],
        events=[
            ("Event", "Count", "Index"),
            *(
                (
                    key.replace("_", " ").capitalize(),
                    "" if entry["in_sleep"] is None else str(entry["in_sleep"]),
                    _amount(entry["per_hour"], "/h"),
                )
                for key, entry in figures["events"].items()
                if key in EVENT_GROUPS
            ),
        ],
        event_definition=" ".join(f"{d['term']}: {d['text']}." for d in figures["definitions"]),
        scoring=_scoring_rows(hypnogram),
        comment=provenance.comment,
        signature=_signature(hypnogram),
    )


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
