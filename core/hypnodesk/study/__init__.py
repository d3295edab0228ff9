"""The study: labels, events and their history, saved edit by edit. Nothing else changes."""

from hypnodesk.study.file import STUDY_SUFFIX, is_study_file
from hypnodesk.study.records import AutomaticFit, Label, Topic
from hypnodesk.study.study import Study

__all__ = ["STUDY_SUFFIX", "AutomaticFit", "Label", "Study", "Topic", "is_study_file"]
