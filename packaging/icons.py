"""Draw the icon in each platform's format: icons.py FOLDER."""

import sys
from pathlib import Path

from PIL import Image
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from hypnodesk_resources import resource_path


def draw_icons(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    image = QImage(512, 512, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(resource_path("icon.svg"))).render(painter)
    image.save(str(folder / "hypnodesk.png"))
    with Image.open(folder / "hypnodesk.png") as drawn:
        for suffix in ("ico", "icns"):
            drawn.save(folder / f"hypnodesk.{suffix}")


if __name__ == "__main__":
    draw_icons(Path(sys.argv[1]))
