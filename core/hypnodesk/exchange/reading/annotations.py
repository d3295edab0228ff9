"""Annotations inside a recording, or in an EDF+ file beside it."""

from collections.abc import Iterable
from datetime import datetime

from hypnodesk.exchange.reading.transcript import Transcript
from hypnodesk.recording import Annotation


def read_annotations(annotations: Iterable[Annotation], start: datetime | None) -> Transcript:
    transcript = Transcript(start=start)
    for onset, duration, text in annotations:
        name, linked, channel = text.rpartition("@@")
        name, channel = (name, channel) if linked else (text, "")
        # MNE puts the marker's type before a BrainVision description.
        name = name.removeprefix("Comment/").removeprefix("Stimulus/")
        transcript.add_named(name.strip(), onset, duration, channel.strip())
    return transcript
