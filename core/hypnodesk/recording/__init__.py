"""Recordings: signals, channel roles, units and gaps. A source file is only ever read."""

from hypnodesk.recording.channels import Role
from hypnodesk.recording.opening import RECORDING_SUFFIXES, is_recording, open_recording
from hypnodesk.recording.recording import Annotation, Corrections, Patient, Recording, Signal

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
