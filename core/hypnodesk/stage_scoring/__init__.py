"""Stages from evidence and labels. Everything here is a pure function of those and a seed."""
