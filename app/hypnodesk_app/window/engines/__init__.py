"""Keeping a study's automatic stages and events up to date in the background."""
