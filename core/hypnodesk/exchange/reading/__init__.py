"""Readers. Each turns one family of files into a `Transcript`."""
