"""Whole jobs that join the layers below. The command line and the window both call these."""
