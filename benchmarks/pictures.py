"""Makes the manual's pictures, from the real console and simulated sessions."""

import os
import tempfile
from pathlib import Path

from PyQt6.QtWidgets import QApplication, QLabel

from analysis import analyze_session
from analysis.group.processes import map_apart
from app.session.screen.monitors import virtual_display
from benchmarks.console_session import application
from tests.app.console.operator import Operator
from tests.app.console.test_study import carry_to_its_figures
from tests.commands import close_qt, simulate
from tests.studies import record_study

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"


def take_pictures(home):
    from app.console.window import MainWindow

    def save(name, height=640):
        window.resize(1180, height)
        operator.wait(0.5)
        (QApplication.activeModalWidget() or window).grab().save(str(PICTURES / f"{name}.png"))

    application()
    window = MainWindow()
    window.show()
    operator = Operator(window)
    operator.see("Needs EEG")
    save("start")
    operator.choose("New study", "a blank study")
    operator.choose("Parts of the study", "Conditions")
    operator.type("Add a factor", "hand", enter=True)
    operator.see("40 trials, about")
    operator.type("Add a factor", "strength", enter=True)
    operator.type("Add a value to strength", "level", enter=True)
    for number, name, level in ((1, "weak", "0.2"), (2, "strong", "1")):
        operator.type(f"name of level {number} of strength", name)
        operator.type(f"level of level {number} of strength", level)
    operator.see("uses 'level'")
    save("study-editor", 560)
    operator.click("Back")
    operator.click("Discard")
    operator.set_up("Selective sensation")
    operator.click("New")
    operator.type("Name", "Booth 2")
    operator.type("Amplifier stream", "actiCHamp-1234")
    operator.click("Vibrators")
    operator.type("Sound device", "USB Audio")
    operator.type("Level cap", "0.5")
    operator.see("Found: streams")
    save("rig-editor")
    operator.click("Cancel")
    operator.click("Check the rig")
    operator.see("Everything passed")
    operator.wait(8)
    save("check")
    operator.click("Back")
    operator.start()
    operator.wait_for(
        lambda: window.run.progress.trial == 7 and len(window.run.progress.scene.shapes) == 2
    )
    save("run", 720)
    operator.click("Stop")
    operator.read_report()
    window.report.open(simulate(home, "selective-sensation"), analyse=True)
    operator.read_report()
    save("report", 680)

    def look(name):
        if name == "study":
            for label in window.findChildren(QLabel):
                label.setText(label.text().replace(str(home), "Tactilab"))
            save(name)

    root = record_study(home / "sessions" / "hands", people=12)
    list(map_apart(analyze_session, root.glob("P*")))
    window.preferences.root = root
    carry_to_its_figures(operator, window.preferences.root, home, 12, look)
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, virtual_display("1920x1080") as display:
        os.environ.update(DISPLAY=display, TACTILAB_HOME=folder)
        take_pictures(Path(folder))
        close_qt()
