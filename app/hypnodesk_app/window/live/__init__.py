"""The live view and its alarm."""
