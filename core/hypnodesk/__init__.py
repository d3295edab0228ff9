"""Hypnodesk stages a night from a few labelled epochs."""
