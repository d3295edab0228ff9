"""What every other package builds on: errors, limits, files, processes and the threshold search."""
