"""Other tools' scoring files, in and out."""
