"""Writers. Each turns a `Hypnogram` into one family of files."""
