"""Analysis in a process of its own, because YASA holds the interpreter lock for seconds."""

import multiprocessing
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from hypnodesk.basics.arrays import Progress
from hypnodesk.basics.errors import HypnodeskError, cause_of
from hypnodesk.basics.processes import exit_with_parent
from hypnodesk.recording import Corrections, Recording, open_recording
from hypnodesk.stage_evidence import Evidence
from hypnodesk.stage_evidence.cache import cached_evidence, evidence_key, read_cache
from hypnodesk.stage_models import load_model
from hypnodesk.study import Study

_POLL_SECONDS = 0.05


def study_evidence(study: Study, recording: Recording, progress: Progress) -> tuple[str, Evidence]:
    """The evidence and its key. This blocks, and calls `progress` often enough to cancel it."""
    corrections, model_path = study.corrections, study.model_path
    key = evidence_key(
        recording.corrected(corrections), load_model(model_path) if model_path else None
    )
    if evidence := study.saved_evidence(key) or read_cache(key):
        return key, evidence
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    job = (sender, recording.path, recording.duration, corrections, model_path)
    process = context.Process(target=_analyse, args=job, daemon=True)
    process.start()
    sender.close()
    try:
        message: Any = 0.0
        while isinstance(message, float):
            progress(message)
            message = receiver.recv() if receiver.poll(_POLL_SECONDS) else message
    except (EOFError, OSError) as error:
        raise HypnodeskError("The analysis stopped, perhaps for lack of memory.") from error
    finally:
        receiver.close()
        process.kill()
        process.join()
    if isinstance(message, str):
        raise HypnodeskError(message)
    return key, message


def _analyse(
    sender: Any, path: Path, duration: float, corrections: Corrections, model_path: Path | None
) -> None:
    exit_with_parent()
    if hasattr(os, "nice"):
        os.nice(5)  # The window comes first.
    try:
        # A file that is still growing is analysed as far as the window shows it.
        recording = replace(open_recording(path), duration=duration).corrected(corrections)
        model = load_model(model_path) if model_path else None
        sender.send(cached_evidence(recording, model, lambda share: sender.send(float(share))))
    except HypnodeskError as error:
        sender.send(str(error))
    except Exception as error:  # The window must hear of it, whatever it is.
        sender.send(f"The analysis failed with {type(error).__name__}: {cause_of(error)}.")
