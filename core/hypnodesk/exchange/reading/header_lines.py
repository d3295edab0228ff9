"""What the lines above a table say: the patient, the start, the epoch length and the lights."""

import re
from collections.abc import Iterable
from datetime import datetime

from hypnodesk.exchange.reading import times
from hypnodesk.exchange.reading.cells import Cell
from hypnodesk.exchange.reading.row_times import LONGEST_EPOCH_SECONDS
from hypnodesk.exchange.reading.transcript import Entry, Transcript
from hypnodesk.exchange.vocabulary import header_key_named, lights_named
from hypnodesk.recording import Patient
from hypnodesk.terms.stages import EPOCH_SECONDS

_FIELD = re.compile(r'[#*/\s"]*([^:=\uff1a\t]{1,40}?)["\s]*[:=\uff1a\t][\s",;]*(.*?)[\s",;]*')
_LENGTH_IN_WORDS = re.compile(
    r"(?i)\b(?:per|every) ([\d.]+) ?s(?:ec\w*)?\b|\b([\d.]+)[ -]?s(?:ec\w*)?[ -]epochs?\b"
)


class Header:
    def __init__(self, lines: Iterable[Cell]) -> None:
        self._fields: dict[str, str] = {}
        self._lights: list[tuple[str, str, str]] = []
        self.epoch_length: float | None = None
        for number, line in lines:
            if length := _LENGTH_IN_WORDS.search(line):
                self.epoch_length = times.parse_number(length[1] or length[2])
            if not (field := _FIELD.fullmatch(line[:200])):
                continue
            if name := header_key_named(field[1]):
                self._fields.setdefault(name, field[2].replace("\t", " "))
            elif lights_named(field[1]):
                self._lights.append((f"line {number}", field[1], field[2]))
        length_given = times.parse_number(self._fields.get("epoch_length", "")) or self.epoch_length
        self.epoch_length = (
            length_given if 0 < (length_given or 0) <= LONGEST_EPOCH_SECONDS else None
        )

    @property
    def start(self) -> datetime | None:
        return times.parse_moment(self._fields.get("start", ""))

    def apply_to(self, transcript: Transcript) -> None:
        transcript.patient = Patient(self._fields.get("name", ""), self._fields.get("code", ""))
        if self.start and transcript.by_clock:
            count_from(transcript, self.start)
        elif self.start and not transcript.start:
            transcript.start, transcript.start_is_a_hint = self.start, True
        for place, word, text in self._lights:
            with transcript.unless_untimed(place):
                transcript.add(Entry(place, word, seconds_at(text, transcript.start)))


def count_from(transcript: Transcript, start: datetime) -> None:
    """Makes the recording's start second 0 of a file of clock times.

    Stages that are not whole epochs from it keep their own grid, so that none is split.
    """
    if transcript.start is None:
        return
    lead = times.seconds_until(start, transcript.start)
    first = min((span.onset + lead for span in transcript.spans), default=0)
    if lead >= 0 and round(first, 3) % EPOCH_SECONDS == 0:
        transcript.begin_earlier(lead)
        transcript.counts_from_recording = True


def seconds_at(text: str, start: datetime | None) -> float:
    if start and (moment := times.parse_moment(text)):
        return times.seconds_until(start, moment)
    return times.number(text, "the time")
