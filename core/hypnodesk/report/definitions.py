"""The wording of the rules by which the figures are counted. It is saved with them."""

from collections.abc import Mapping
from typing import Any

from hypnodesk.report.event_groups import (
    AROUSAL_AFTER_BREATHING_SECONDS,
    AROUSAL_BESIDE_LEG_SECONDS,
)
from hypnodesk.report.indices import count_of

_CLASSES = "Under 5 is normal, then mild, from 15 moderate, from 30 severe (adults)"
_ONE_PAUSE = "Two that share half of the shorter one count once, as the apnoea if one is"


def definitions_for(figures: Mapping[str, Any]) -> list[dict[str, str]]:
    """Of the figures that this night has. Those of sleep stand beside their values."""
    by_sleep = figures["index_basis"] == "sleep"
    hour = "per hour of sleep" if by_sleep else "per hour of valid recording"
    period = "in sleep" if by_sleep else "in the recording time"

    def has(key: str) -> bool:
        return count_of(figures["events"][key]) is not None

    terms = {}
    if figures["awakenings"] is not None:
        terms["Awakenings"] = "Stretches of wake between sleep onset and the last sleep"
    if has("apnoea_hypopnoea") and by_sleep:
        terms["AHI"] = (
            f"Apnoeas and hypopnoeas that begin or end in an epoch of sleep, {hour}. "
            f"{_ONE_PAUSE}. {_CLASSES}"
        )
    elif has("apnoea_hypopnoea"):
        terms["REI"] = (
            f"Apnoeas and hypopnoeas {hour}: the recording time without gaps and dead sensors. "
            f"It includes time awake, so the AHI may be higher. {_ONE_PAUSE}. {_CLASSES}"
        )
    if has("rera"):
        terms["RDI"] = f"Apnoeas, hypopnoeas and respiratory effort-related arousals (RERA), {hour}"
    if figures["event_method"] and figures["event_method"]["ahi_range"]:
        terms["Likely range"] = (
            "The engine’s estimate, meant to hold nine times in ten the index that this scorer "
            "would reach by marking the whole night"
        )
    if figures["oximetry"]:
        terms["SpO₂"] = f"Over the seconds {period} in which the oximeter gave a value"
        terms["ODI"] = (
            f"Falls of SpO₂ by 3 (or 4) points or more that begin {period}, per hour of those "
            "seconds. They are found in the signal, whatever was marked"
        )
    if has("desaturation"):
        terms["Desaturations"] = f"Those marked as events that begin {period}, {hour}"
    if has("arousal"):
        terms["Arousal index"] = (
            f"All arousals between lights off and on, those in wake epochs too, {hour}"
        )
    if has("other_arousal"):
        terms["Cause of an arousal"] = (
            f"Breathing if it begins in a breathing event or up to "
            f"{AROUSAL_AFTER_BREATHING_SECONDS} s after; else a leg movement if one is within "
            f"{AROUSAL_BESIDE_LEG_SECONDS} s"
        )
    if has("limb_movement"):
        terms["PLM index"] = (
            f"Leg movements {period} in series of four or more, 5–90 s apart, {hour}. Those within "
            "0.5 s of a breathing event are left out. The two legs count once if they begin under "
            "5 s apart"
        )
    if figures["split_night"]:
        terms["Split night"] = "Parted at the start of positive airway pressure (PAP)"
    return [{"term": term, "text": text} for term, text in terms.items()]
