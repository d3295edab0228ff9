"""Scored events other than stages."""

from dataclasses import dataclass
from enum import Enum


class EventKind(Enum):
    AROUSAL = "Arousal"
    OBSTRUCTIVE_APNOEA = "Obstructive apnoea"
    CENTRAL_APNOEA = "Central apnoea"
    MIXED_APNOEA = "Mixed apnoea"
    APNOEA = "Apnoea"
    HYPOPNOEA = "Hypopnoea"
    DESATURATION = "Desaturation"
    LIMB_MOVEMENT = "Limb movement"
    ARTEFACT = "Artefact"
    REM_ALARM = "REM alarm"
    NOTE = "Note"


@dataclass(frozen=True)
class Event:
    """Seconds count from the recording's start. `text` is free text, so it may name a person."""

    kind: EventKind
    onset: float
    duration: float = 0.0
    channel: str = ""
    text: str = ""

    @property
    def end(self) -> float:
        return self.onset + self.duration
