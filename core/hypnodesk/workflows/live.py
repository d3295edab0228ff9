"""Scoring a recording epoch by epoch while it is written, from past samples only."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path

import numpy as np

from hypnodesk.basics.errors import HypnodeskError
from hypnodesk.recording import Corrections, Recording, open_recording
from hypnodesk.recording.edf import NoRecordsYet
from hypnodesk.recording.edf_file import EdfFile
from hypnodesk.recording.leads import Lead, choose_leads
from hypnodesk.stage_evidence.preparation import prepare
from hypnodesk.stage_evidence.quality import Fault
from hypnodesk.stage_models import Model
from hypnodesk.terms.stages import EPOCH_SECONDS

POLL_SECONDS = 0.1
_STALL_SECONDS = 10
_SETTLED_SECONDS = 120


class Feed(Enum):
    WAITING = "Waiting for the first data"
    RUNNING = "Receiving data"
    STALLED = "Stalled: no new data is arriving"
    FINISHED = "The recording has ended"


@dataclass(frozen=True)
class LiveEpoch:
    """`stage` is one of the model's classes, or "?" with a `fault`.

    `is_current` is false for an epoch that was already in the file when following began.
    """

    epoch: int
    stage: str
    confidence: float | None
    fault: str
    is_current: bool


class LiveScorer:
    """Follows a growing file, or with `replay_speed` plays a finished one."""

    def __init__(
        self,
        path: Path,
        model: Model,
        *,
        replay_speed: float | None = None,
        corrections: Corrections | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.path = path
        self.model = model
        self.replay_speed = replay_speed
        self.feed = Feed.WAITING
        self.recording: Recording | None = None
        self._corrections = corrections or Corrections()
        self._clock = clock
        self._began = self._grew = clock()
        self._was_unfinished = False
        self._next_epoch = 0
        self._leads: list[Lead] = []
        self._look()
        self._backlog = self.recording.epoch_count if self.recording and not replay_speed else 0
        if self.recording:
            model.needed_leads(self.recording, choose_leads(self.recording))

    @property
    def seconds_available(self) -> float:
        if self.recording is None:
            return 0
        played = (self._clock() - self._began) * self.replay_speed if self.replay_speed else np.inf
        return float(min(self.recording.duration, played))

    def poll(self) -> Iterator[LiveEpoch]:
        """The epochs that have ended since the last call. `feed` is current once they are taken."""
        has_ended = self._look_again()
        available = self.seconds_available
        while self.recording and (self._next_epoch + 1) * EPOCH_SECONDS <= available + 1e-6:
            self.feed = Feed.RUNNING
            scored = self._score(self.recording, self._next_epoch)
            self._next_epoch += 1
            yield scored
        if self.recording is None:
            return
        if has_ended and available >= self.recording.duration:
            self.feed = Feed.FINISHED
        else:
            self.feed = Feed.STALLED if self._is_stalled(self.recording) else Feed.RUNNING

    def _look(self) -> None:
        try:
            recording = open_recording(self.path).corrected(self._corrections)
        except NoRecordsYet:
            if self.replay_speed:
                raise
            return
        if self.recording is None or recording.duration > self.recording.duration:
            self._grew = self._clock()
        elif recording.duration < self.recording.duration:
            raise HypnodeskError(f"{self.path.name} became shorter.")
        self.recording = recording

    def _look_again(self) -> bool:
        """Whether the recording has ended."""
        if self.replay_speed:
            return True
        try:
            self._look()
            age = time.time() - self.path.stat().st_mtime
        except (HypnodeskError, OSError):  # The writer or the network may be back in a moment.
            return False
        source = self.recording.source if self.recording else None
        if isinstance(source, EdfFile) and source.header.declared_records != source.record_count:
            self._was_unfinished |= source.header.declared_records == -1
            return False
        # Some writers keep the header's count up to date, so that alone proves nothing.
        return self._was_unfinished or age > _SETTLED_SECONDS

    def _is_stalled(self, recording: Recording) -> bool:
        record = (
            recording.source.header.record_seconds if isinstance(recording.source, EdfFile) else 0
        )
        return not self.replay_speed and self._clock() - self._grew > _STALL_SECONDS + record

    def _score(self, recording: Recording, epoch: int) -> LiveEpoch:
        past = replace(recording, duration=(epoch + 1) * EPOCH_SECONDS)
        # Units are judged again at fixed epochs, so an answer does not depend on when it is asked.
        if epoch < 8 or epoch % 8 == 0:
            self._leads = self.model.needed_leads(past, choose_leads(past))
        leads = [prepare(past, lead, epoch) for lead in self._leads]
        is_current = epoch >= self._backlog
        for lead in leads:
            if lead.faults[0]:
                fault = f"{lead.lead.name} is {Fault(lead.faults[0]).wording}"
                return LiveEpoch(epoch, "?", None, fault, is_current)
        probabilities = self.model.class_probabilities(leads)[0]
        stage = self.model.classes[probabilities.argmax()]
        return LiveEpoch(epoch, stage, float(probabilities.max()), "", is_current)
