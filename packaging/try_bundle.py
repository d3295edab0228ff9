"""Take the built bundle through stages and events to exports, away from the checkout."""

import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path

DIST = Path(__file__).resolve().parents[1] / "dist"
if sys.platform == "darwin":
    PROGRAM = DIST / "Hypnodesk.app" / "Contents" / "MacOS" / "hypnodesk"
    NOTICES = DIST / "Hypnodesk.app" / "Contents" / "Resources" / "NOTICES.txt"
else:
    PROGRAM = DIST / "hypnodesk" / "hypnodesk"
    NOTICES = DIST / "hypnodesk" / "NOTICES.txt"

# Each stands for a part that a bundle can lack without failing: the arousals need their network.
EXPECTED_MARKS = ("N2", "EEG arousal", "Obstructive apnea", "Hypopnea", "Limb movement")


def try_bundle(folder: Path) -> None:
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables["HYPNODESK_HOME"] = str(folder / "home")

    def run(command: str) -> None:
        print(f"hypnodesk {command}", flush=True)
        words = [str(PROGRAM), *command.split()]
        subprocess.run(words, cwd=folder, env=variables, check=True, stdout=subprocess.DEVNULL)

    night = "synthetic-night.edf"
    run("demo --out . --no-window")
    run(f"score {night} --events --out events.tsv --out events.edf --out report.pdf")
    run(f"live {night} --replay 1000000 --no-window")
    with (folder / "events.tsv").open(encoding="utf-8", newline="") as file:
        cells = {cell for row in csv.reader(file, delimiter="\t") for cell in row}
    if missing := [mark for mark in EXPECTED_MARKS if mark not in cells]:
        sys.exit(f"The bundle scored no {', '.join(missing)}.")
    if "GNU LESSER GENERAL PUBLIC LICENSE" not in NOTICES.read_text(encoding="utf-8"):
        sys.exit("The notices lack Qt's licence.")
    print("The bundle works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        try_bundle(Path(scratch))
