"""Annotations inside a recording, or in an EDF+ file beside it."""

from collections.abc import Iterable
from datetime import datetime

from hypnodesk.exchange.reading.transcript import Transcript
from hypnodesk.exchange.source_marks import SourceMarks
from hypnodesk.exchange.vocabulary import stage_named
from hypnodesk.recording import Annotation


def read_annotations(annotations: Iterable[Annotation], start: datetime | None) -> Transcript:
    transcript = Transcript(start=start)
    marks = SourceMarks(annotations)
    for annotation in marks.others:
        onset, duration, text = annotation
        name, linked, channel = text.rpartition("@@")
        name, channel = (name, channel) if linked else (text, "")
        # MNE puts the marker's type before a BrainVision description.
        name = name.removeprefix("Comment/").removeprefix("Stimulus/")
        is_stage = stage_named(name.strip())
        source = marks.of_stage(annotation) if is_stage else marks.of_event(annotation)
        transcript.add_named(name.strip(), onset, duration, channel.strip(), source=source)
    return transcript
