"""A generated night, for the demo, tests and benchmarks. It is never evidence of accuracy."""

from hypnodesk.synthetic.night import sleep_cycles, write_synthetic_night
from hypnodesk.synthetic.plan import known_events

__all__ = ["known_events", "sleep_cycles", "write_synthetic_night"]
