"""Prints the seconds from LAUNCH_TIME until the window asks about RECORDING, and until its
questions come from a fit.
"""

import os
import sys
import time
from pathlib import Path

if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from window_probe import idle, open_hypnodesk

    window, space = open_hypnodesk(Path(sys.argv[1]))
    while space.guide.asked is None:
        idle(10)
        window.run_command("go_on")
    window.repaint()
    print(time.time() - float(sys.argv[2]))
    while space.study.fit is None:
        idle(10)
    print(time.time() - float(sys.argv[2]))
    window.close()
