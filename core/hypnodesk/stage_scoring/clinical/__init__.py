"""The scoring criteria as a technologist knows them: one ordered decision, fitted by DE."""
