"""Recordings: signals, channel roles, units and gaps. A source file is only ever read."""

from hypnodesk.recording.channels import Role
from hypnodesk.recording.model import Annotation, Corrections, Patient, Recording, Signal
from hypnodesk.recording.opening import RECORDING_SUFFIXES, is_recording, open_recording

__all__ = [
    "RECORDING_SUFFIXES",
    "Annotation",
    "Corrections",
    "Patient",
    "Recording",
    "Role",
    "Signal",
    "is_recording",
    "open_recording",
]
