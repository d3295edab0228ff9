"""Draw docs/pictures from the demo night, by working the real window."""

import os
import tempfile
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from hypnodesk import Stage
from hypnodesk.workflows.demo import known_stages, make_demo_night
from hypnodesk_app.window.launch import Application
from hypnodesk_app.window.main_window import MainWindow

PICTURES = Path(__file__).with_name("pictures")


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def draw(window, folder):
    window.open_path(make_demo_night(folder))
    space = window.sitting.space
    answers = known_stages(space.recording)

    def settle():
        while space.engine.is_busy:
            pause(50)
        pause(300)

    def save(name):
        settle()
        window.grab().save(str(PICTURES / f"{name}.png"))

    def save_dialog(name, command):
        def grab():
            dialog = QApplication.activeModalWidget()
            dialog.grab().save(str(PICTURES / f"{name}.png"))
            dialog.reject()

        QTimer.singleShot(500, grab)
        window.run_command(command)

    settle()
    window.run_command("go_on")
    for count in range(1, 37):
        window.run_command(f"label_{answers[space.position.epoch].name}")
        if count % 8 == 0:
            save("label") if count == 16 else settle()
    settle()
    window.run_command("next_flag")
    save("review")
    space.position.go_to(answers.index(Stage.N2) + 20)
    for command in ("why", "marks", "thresholds", "dark"):
        window.commands[command].trigger()
    window.resize(1366, 900)
    save("why")
    window.commands["dark"].trigger()
    save_dialog("montage", "montage")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["HYPNODESK_HOME"] = scratch
        application = Application()
        main_window = MainWindow()
        main_window.showNormal()
        main_window.resize(1366, 768)
        draw(main_window, Path(scratch))
        main_window.close()
