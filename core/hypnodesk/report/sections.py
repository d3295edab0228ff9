"""The report's closing sections: the signals, how the night was scored, and the definitions."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.report.blocks import Facts, Grid, Row, Section
from hypnodesk.report.headline import breathing_index_name
from hypnodesk.report.statistics import FIGURES
from hypnodesk.report.summary import SENSOR_GROUPS
from hypnodesk.report.wording import clock_text, decimal, in_order, plural

_EPOCHS_LISTED = 12
_DOUBTS_LISTED = 20


def sections(hypnogram: Hypnogram, figures: Mapping[str, Any]) -> list[Section]:
    found = [
        Section("Signal quality", filled(_signal_quality(hypnogram, figures))),
        Section("Scoring", filled(_scoring(hypnogram, figures)), _thresholds(figures)),
        Section("Events to check", _doubts(hypnogram, figures)),
        Section("Definitions", _definitions(figures), is_small_print=True),
    ]
    return [section for section in found if section.facts or section.grid]


def filled(facts: Mapping[str, str | None]) -> Facts:
    return [(title, text) for title, text in facts.items() if text and text.strip()]


def _signal_quality(hypnogram: Hypnogram, figures: Mapping[str, Any]) -> dict[str, str | None]:
    period = "recording" if figures.get("index_basis") == "recording" else "sleep"

    def usable(valid: float, lost: float) -> str:
        if round(lost, 1) == 0:
            return f"A signal throughout {period}"
        share = min(100 * valid / (valid + lost), 99.9)
        return f"A signal in {share:.1f}% of {period}; the other {lost:.1f} min are left out"

    method = figures.get("event_method") or {}
    facts: dict[str, str | None] = {
        "Staging": " ".join(hypnogram.provenance.signal_notes),
        "Events": " ".join(method.get("notes", ())),
    }
    for key, title in SENSOR_GROUPS.items():
        # No dead time may only mean that nobody looked at the sensor, so it earns no praise.
        if dead := (entry := figures["events"][key]).get("dead_sensor_minutes"):
            facts[title] = usable(entry["valid_minutes"], dead)
    if oximetry := figures.get("oximetry"):
        facts["SpO₂"] = usable(oximetry["valid_minutes"], oximetry["missing_minutes"])
    if gaps := figures.get("gap_minutes"):
        facts["Gaps"] = f"Nothing was recorded for {gaps:.1f} min, which count in no index"
    notes = [note for note in figures.get("trend_notes", ()) if note not in method.get("notes", ())]
    return {**facts, "Other signals": " ".join(notes)}


def _scoring(hypnogram: Hypnogram, figures: Mapping[str, Any]) -> dict[str, str | None]:
    provenance, epochs = hypnogram.provenance, figures["epochs"]
    method = figures.get("event_method") or {}
    facts = {"Active scoring": decimal(figures.get("active_minutes") or None, "min")}
    if (total := sum(epochs.values())) > epochs["unscored"]:
        facts["Epochs"] = (
            f"{total} of 30 s: {epochs['clinician']} scored by the clinician, "
            f"{epochs['automatic']} automatically, {epochs['imported']} imported, "
            f"{epochs['unscored']} unscored"
        )
        facts["Flags still open"] = _flags_text(figures["open_flags"])
    if provenance.method:
        facts["Staging method"] = f"{provenance.method}; Hypnodesk {provenance.version}"
    if any((sources := figures.get("events_by_source", {})).values()):
        facts["Events"] = (
            f"{sources['clinician']} marked or confirmed by the clinician, "
            f"{sources['imported']} imported, {sources['automatic']} automatic and not reviewed"
        )
    if figures.get("breathing"):
        facts["Hypopnoea rule"] = method.get("hypopnoea_rule") or "Not stated by the scorer"
    if likely := method.get("ahi_range"):
        name = breathing_index_name(figures)
        span = f"{likely['low']:.1f}–{likely['high']:.1f}"
        facts["Likely range"] = f"{name} {span} /h over the whole night, as last fitted"
    if figures.get("figures_version") == 1:
        facts["Figures"] = "As signed, by the definitions of that time, which are given below"
    return facts


def _flags_text(flags: list[Mapping[str, Any]]) -> str:
    if not flags:
        return "none"
    epochs = ", ".join(str(flag["epoch"]) for flag in flags[:_EPOCHS_LISTED])
    if len(flags) > _EPOCHS_LISTED:
        epochs += " …"
    kinds = Counter(reason for flag in flags for reason in flag["reasons"])
    reasons = ", ".join(f"{kind} {count}" for kind, count in kinds.most_common())
    reasons = reasons.replace("-", " ").replace("rem", "REM")
    return f"{len(flags)} (epoch {epochs}). Their reasons, which can overlap: {reasons}"


def _thresholds(figures: Mapping[str, Any]) -> Grid | None:
    rows = [
        Row(
            entry["title"],
            [f"{round(entry[key], 1):g} {entry['unit']}".strip() for key in ("manual", "fitted")],
        )
        for entry in (figures.get("event_method") or {}).get("thresholds", ())
    ]
    headings = ["The manual’s", "Used here"]
    return Grid.of("Thresholds for automatic events", headings, rows, is_wide=True)


def _doubts(hypnogram: Hypnogram, figures: Mapping[str, Any]) -> Facts:
    doubts = figures.get("doubtful_events", ())
    facts = [(clock_text(hypnogram, d["onset"]), d["reason"]) for d in doubts[:_DOUBTS_LISTED]]
    if (more := len(doubts) - _DOUBTS_LISTED) > 0:
        facts.append(("…", f"{plural(more, 'more such event')}, listed in the JSON and XML."))
    if facts:
        facts.append(("", "A short event counts in the index like any other until it is deleted."))
    return facts


def _definitions(figures: Mapping[str, Any]) -> Facts:
    sleep = figures["figures"]
    if sleep["total_sleep_time"]["value"] is None:
        sleep = {"total_recording_time": sleep["total_recording_time"]}
    return [
        *((FIGURES[key].title, entry["definition"]) for key, entry in in_order(sleep, FIGURES)),
        *((entry["term"], entry["text"]) for entry in figures.get("definitions", ())),
    ]
