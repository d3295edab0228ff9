"""The first page's figures, and what a reader must know before trusting them."""

from collections.abc import Iterator, Mapping
from typing import Any

from hypnodesk.report.blocks import TILES_ACROSS, Summary, Tile, Verdict
from hypnodesk.report.headline import (
    NOTABLE_LOST_SHARE,
    breathing_index_name,
    is_staged_in_part,
    treatment_parts,
)
from hypnodesk.report.indices import count_of, index_of
from hypnodesk.report.wording import decimal, listed, plural, saturation

SENSOR_GROUPS = {
    "apnoea_hypopnoea": "Breathing",
    "arousal": "Arousals",
    "limb_movement": "Leg movements",
}
_REVIEWED_GROUPS = {
    "apnoea_hypopnoea": "apnoeas and hypopnoeas",
    "arousal": "arousals",
    "limb_movement": "leg movements",
}
# These only choose what is told on the first page too. The tables always give the minutes.
_BRIEF_MINUTES = 120
_BRIEF_SUBSET_MINUTES = 30


def summaries(figures: Mapping[str, Any]) -> list[Summary]:
    is_split = bool(figures.get("split_night"))
    found = [
        Summary(_verdict(figures, part, suffix), _tiles(figures, part, suffix, is_split))
        for suffix, part in treatment_parts(figures).items()
    ]
    return [summary for summary in found if summary.verdict or summary.tiles]


def _verdict(figures: Mapping[str, Any], part: Mapping[str, Any], suffix: str) -> Verdict | None:
    pauses, breathing = part["events"]["apnoea_hypopnoea"], part.get("breathing") or {}
    if (index := index_of(pauses)) is None:
        return None
    name, notes = breathing_index_name(figures), []
    if name == "REI":
        notes.append("Per hour of valid recording, not of sleep")
    likely = (figures.get("event_method") or {}).get("ahi_range")
    # The range is of the whole night as last fitted; edits since can take the index outside it.
    if likely and part is figures and likely["low"] - 0.05 <= index <= likely["high"] + 0.05:
        notes.append(f"Likely range {likely['low']:.1f}–{likely['high']:.1f}")
    if (rdi := index_of(part["events"].get("respiratory_disturbance"))) is not None:
        notes.append(f"RDI {rdi:.1f} /h, with RERAs")
    if pauses.get("unreviewed"):
        notes.append("Includes unreviewed automatic events")
    return Verdict(name + suffix, f"{index:.1f}", breathing.get("severity", ""), notes)


def _tiles(
    figures: Mapping[str, Any], part: Mapping[str, Any], suffix: str, is_split: bool
) -> list[Tile]:
    sleep = {key: entry["value"] for key, entry in part["figures"].items()}
    events, oximetry = part["events"], part.get("oximetry") or {}
    pauses, name = events["apnoea_hypopnoea"], breathing_index_name(figures)
    has_verdict = index_of(pauses) is not None
    tiles = []

    def add(title: str, value: float | None, unit: str) -> None:
        if text := decimal(value):
            tiles.append(Tile(title, text, unit))

    def add_subset(title: str, rate: Mapping[str, float] | None) -> None:
        if rate and rate["minutes"] < _BRIEF_SUBSET_MINUTES:
            add(title, rate["per_hour"], f"/h in {max(rate['minutes'], 1):.0f} min")
        elif rate:
            add(title, rate["per_hour"], "/h")

    # Without a verdict to head it, the first tile says which part of the night this is.
    add("Sleep time" if has_verdict else f"Sleep time{suffix}", sleep["total_sleep_time"], "min")
    if figures.get("index_basis") == "recording":
        add("Recording time", sleep["total_recording_time"], "min")
        add("Valid for breathing", pauses.get("valid_minutes"), "min")
    if not is_split:
        add("Sleep efficiency", sleep["sleep_efficiency"], "%")
        add("Sleep latency", sleep["sleep_latency"], "min")
        add("REM latency", sleep["rem_latency"], "min")
        if sleep["rem_latency"] is None and sleep["total_sleep_time"]:
            tiles.append(Tile("REM latency", "no REM", ""))
    if not has_verdict:
        add("Wake after onset", sleep["wake_after_sleep_onset"], "min")
        add("Apnoea index", index_of(events.get("apnoea")), "/h")
    add_subset(f"{name} in REM", pauses.get("rem"))
    add_subset(f"{name} supine", pauses.get("supine"))
    add("Central apnoeas", index_of(events["central_apnoea"]), "/h")
    add("Arousal index", index_of(events["arousal"]), "/h")
    if oximetry:
        add("ODI 3%", oximetry["odi_3"], "/h")
        tiles.append(Tile("Lowest SpO₂", saturation(oximetry["lowest"]), "%"))
        add("SpO₂ below 90%", oximetry["minutes_below_90"], "min")
    if not is_split:
        add("PLM index", index_of(events.get("periodic_limb_movement")), "/h")
    for title, key, unit in (("Mean SpO₂", "mean", "%"), ("ODI 4%", "odi_4", "/h")):
        if len(tiles) % TILES_ACROSS or not has_verdict:
            add(title, oximetry.get(key), unit)
    return tiles


def cautions(figures: Mapping[str, Any]) -> list[str]:
    return [*_about_review(figures), *_about_time(figures), *_about_sensors(figures)]


def _about_review(figures: Mapping[str, Any]) -> Iterator[str]:
    if (figures.get("event_method") or {}).get("stale"):
        yield "The automatic events were found before the stages, rule or roles last changed."
    unreviewed = [
        f"{entry['unreviewed']} of {count_of(entry)} {noun}"
        for key, noun in _REVIEWED_GROUPS.items()
        if (entry := figures["events"][key]).get("unreviewed")
    ]
    if unreviewed:
        yield f"Found automatically and not reviewed: {listed(unreviewed)}."
    epochs = figures["epochs"]
    if epochs["automatic"] and not epochs["clinician"] + epochs["imported"]:
        yield "Every stage is automatic: no clinician has labelled an epoch."
    if flags := figures["open_flags"]:
        yield f"Flags are still open on {plural(len(flags), 'epoch')}."
    if doubts := figures.get("doubtful_events"):
        events = plural(len(doubts), "breathing event")
        yield f"Under 10 s or inside another: {events}. See “Events to check”."


def _about_time(figures: Mapping[str, Any]) -> Iterator[str]:
    sleep = {key: entry["value"] for key, entry in figures["figures"].items()}
    recorded, unscored = sleep["total_recording_time"], sleep["unscored_time"]
    if sleep["total_sleep_time"] is None:
        if figures.get("index_basis") == "recording":
            yield "Sleep was not staged. Every index is per hour of valid recording."
            if figures["events"]["apnoea_hypopnoea"].get("unreviewed"):
                yield (
                    "The automatic events may include uneven breathing while awake, which can put "
                    "the REI and its range several times too high."
                )
        else:
            yield "Sleep was not staged and the recording time is not known, so there is no index."
    elif is_staged_in_part(figures):
        yield f"{unscored:.1f} of {recorded:.1f} min have no stage, and do not count as sleep."
    if sleep["total_sleep_time"] == 0:
        yield "No sleep was scored, so there is no index per hour of sleep."
    for suffix, part in treatment_parts(figures).items():
        minutes = part["events"]["apnoea_hypopnoea"].get("valid_minutes")
        if minutes and minutes < _BRIEF_MINUTES:
            yield f"The {breathing_index_name(figures)}{suffix} rests on only {minutes:.1f} min."


def _about_sensors(figures: Mapping[str, Any]) -> Iterator[str]:
    events = figures["events"]
    period = "recording" if figures.get("index_basis") == "recording" else "sleep"
    for key, title in SENSOR_GROUPS.items():
        entry = events[key]
        dead, lost = entry.get("dead_sensor_minutes", 0), entry.get("in_dead_sensor_time", 0)
        if lost or dead > NOTABLE_LOST_SHARE * (dead + entry.get("valid_minutes", 0)):
            marked = f", with {plural(lost, 'event')} marked in that time" if lost else ""
            yield f"{title}: {dead:.1f} min of {period} without a signal are left out{marked}."
    if oximetry := figures.get("oximetry"):
        missing = oximetry["missing_minutes"]
        if missing > NOTABLE_LOST_SHARE * (missing + oximetry["valid_minutes"]):
            yield f"SpO₂: {missing:.1f} min of {period} without a reading are left out."
    method = figures.get("event_method") or {}
    # A frozen oximeter matters whoever scored the events, so both lists can tell of it.
    yield from dict.fromkeys([*method.get("cautions", ()), *figures.get("trend_cautions", ())])
    if figures.get("breathing"):
        name = breathing_index_name(figures)
        if method.get("apnoeas_only"):  # A single marked hypopnoea turns their index into an AHI.
            yield f"Without SpO₂, hypopnoeas may have been missed, so the {name} may be too low."
        for key in ("apnoea", "hypopnoea"):
            if count_of(events[key]) is None:
                yield f"{key.capitalize()}s could not be scored, so the {name} may be too low."
    elif index_of(events.get("apnoea")) is not None:
        yield f"Hypopnoeas could not be scored, so there is no {breathing_index_name(figures)}."
