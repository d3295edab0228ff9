"""Turning a scoring file into a `Transcript`. formats.py lists the readers."""
