"""A scored night as a plain value, and what can be counted and compared in it."""
