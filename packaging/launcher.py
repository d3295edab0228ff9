"""The bundle's entry point."""

import os
import sys

from hypnodesk_app.cli import main

if __name__ == "__main__":
    # A windowed program on Windows has no streams, and printing would fail.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
    sys.exit(main())
