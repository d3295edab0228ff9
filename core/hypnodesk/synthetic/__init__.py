"""A generated night, for the demo, tests and benchmarks. It is never evidence of accuracy."""

from hypnodesk.synthetic.night import sleep_cycles, write_synthetic_night

__all__ = ["sleep_cycles", "write_synthetic_night"]
