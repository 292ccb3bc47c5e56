"""Makes the README's pictures, from the real console and a simulated session."""

import os
import tempfile
from pathlib import Path

from app.session.screen.monitors import virtual_display
from benchmarks.console_session import application
from tests.app.console.operator import Operator
from tests.commands import close_qt, simulate

DOCS = Path(__file__).parents[1] / "docs"


def take_pictures(home):
    from app.console.window import Window

    application()
    window = Window()
    window.show()
    operator = Operator(window)
    operator.set_up("Selective sensation")
    operator.start()
    operator.wait_for(
        lambda: window.run.progress.trial == 2 and len(window.run.progress.scene.shapes) == 2
    )
    window.grab().save(str(DOCS / "run.png"))
    operator.click("Stop")
    operator.read_report()
    window.report.open(simulate(home, "selective-sensation"), analyse=True)
    operator.read_report()
    window.resize(1160, 768)
    window.grab().save(str(DOCS / "report.png"))
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, virtual_display() as display:
        os.environ.update(DISPLAY=display, TACTILAB_HOME=folder)
        take_pictures(Path(folder))
        close_qt()
