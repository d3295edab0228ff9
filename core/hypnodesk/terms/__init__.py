"""The clinic's terms: stages, events, and where each came from."""
