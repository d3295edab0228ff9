"""The few figures that stay in view while a night is scored, and that a worklist shows."""

from collections.abc import Mapping
from typing import Any

from hypnodesk.night.hypnogram import Hypnogram
from hypnodesk.report.figures import main_figures
from hypnodesk.report.indices import index_of
from hypnodesk.report.wording import saturation
from hypnodesk.terms.events import EventKind

NOTABLE_LOST_SHARE = 0.1
"""From here, time without a stage or a signal is told beside the figures that decide."""
_SLEEP_FIGURES = (
    ("Sleep time", "total_sleep_time", "{:.1f} min"),
    ("Efficiency", "sleep_efficiency", "{:.1f}%"),
    ("Sleep latency", "sleep_latency", "{:.1f} min"),
    ("REM latency", "rem_latency", "{:.1f} min"),
)


def headline_figures(hypnogram: Hypnogram, *, is_refitting: bool = False) -> list[tuple[str, str]]:
    """Titles and values, of only what exists. They are the report's own.

    Events that are about to be found anew are not called out of date, or that would flicker.
    """
    figures = main_figures(hypnogram)
    headline = [
        (title, form.format(value))
        for title, key, form in _SLEEP_FIGURES
        if (value := figures["figures"][key]["value"]) is not None
    ]
    if is_staged_in_part(figures):
        headline.insert(1, ("Unscored", f"{figures['figures']['unscored_time']['value']:.1f} min"))
    method = hypnogram.provenance.event_method
    is_stale = method and method.is_stale and EventKind.APNOEA in method.scored
    for suffix, part in treatment_parts(figures).items():
        if (index := index_of(pauses := part["events"]["apnoea_hypopnoea"])) is not None:
            doubt = " (unreviewed)" if pauses.get("unreviewed") else ""
            if is_stale and not is_refitting:
                doubt = " (out of date)"
            severity = f", {part['breathing']['severity']}" if part.get("breathing") else ""
            title = breathing_index_name(figures) + suffix
            headline.append((title, f"{index:.1f}/h{severity}{doubt}"))
    oximetry, events = figures.get("oximetry"), figures["events"]
    indices = {
        "Apnoea index": None if figures.get("breathing") else index_of(events.get("apnoea")),
        "ODI 3%": oximetry["odi_3"] if oximetry else None,
        "Desaturation index": None if oximetry else index_of(events["desaturation"]),
        "Arousal index": index_of(events["arousal"]),
        "PLM index": index_of(events.get("periodic_limb_movement")),
    }
    headline += [(title, f"{index:.1f}/h") for title, index in indices.items() if index is not None]
    if oximetry:
        headline.append(("Lowest SpO₂", saturation(oximetry["lowest"]) + "%"))
    return headline


def sleep_minutes(hypnogram: Hypnogram) -> float | None:
    minutes: float | None = main_figures(hypnogram)["figures"]["total_sleep_time"]["value"]
    return minutes


def ahi(hypnogram: Hypnogram) -> float | None:
    """The index that decides: of a split night that before PAP, and without stages the REI."""
    first_part, *_ = treatment_parts(main_figures(hypnogram)).values()
    return index_of(first_part["events"]["apnoea_hypopnoea"])


def is_staged_in_part(figures: Mapping[str, Any]) -> bool:
    sleep = {key: entry["value"] for key, entry in figures["figures"].items()}
    if sleep["total_sleep_time"] is None:
        return False
    return bool(sleep["unscored_time"] > NOTABLE_LOST_SHARE * sleep["total_recording_time"])


def breathing_index_name(figures: Mapping[str, Any]) -> str:
    return "REI" if figures.get("index_basis") == "recording" else "AHI"


def treatment_parts(figures: Mapping[str, Any]) -> dict[str, Mapping[str, Any]]:
    """The night, or a split night's two parts, by the words that follow a figure's title."""
    if split := figures.get("split_night"):
        return {" before PAP": split["diagnostic"], " on PAP": split["treatment"]}
    return {" on PAP" if figures.get("on_pap_throughout") else "": figures}
