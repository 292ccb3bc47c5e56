"""A console that is killed in the middle of a session, and the one that is opened after it."""

import sys
from contextlib import suppress

import psutil

import resources
from app.console.panels.signals import Signals
from tests.commands import TWO_BY_TWO, children, events, is_alive, session_in, stored, wait_for
from tests.killing import require_whole

FIRST_CONSOLE = """
from PyQt6.QtWidgets import QApplication
from app.console.window import MainWindow
from tests.app.console.operator import Operator
application = QApplication([])
window = MainWindow()
window.show()
operator = Operator(window)
operator.set_up("Hand and strength", **{"Trials of each kind": 4})
operator.start()
application.exec()
"""


def test_the_session_resumes_with_its_running_results_and_ends_with_a_report(
    home, monkeypatch, request
):
    (home / "protocols").mkdir()
    (home / "protocols" / "pilot.yaml").write_bytes(TWO_BY_TWO.read_bytes())
    monkeypatch.setenv("PYTHONPATH", str(resources.ROOT.parent))
    console = psutil.Popen([sys.executable, "-c", FIRST_CONSOLE])
    try:
        folder = session_in(home / "sessions", trials_done=6)
        assert {"runner", "recorder"} <= children(console).keys()
    finally:
        family = [console, *console.children(recursive=True)]
        for process in family:
            # On Windows, a launcher's child dies with it.
            with suppress(psutil.NoSuchProcess):
                process.kill()
    wait_for(lambda: not any(map(is_alive, family)))
    before = len(events(folder, event="stimulus", status="done"))

    operator = request.getfixturevalue("operator")
    operator.click("Resume")
    operator.see("channels look good")
    counts = []
    watch = operator.window.run.findChild(Signals)
    watch.of_trials.connect(lambda told: counts.append(sum(getattr(told, "counts", {}).values())))
    operator.click("Resume the session")
    operator.wait_for(lambda: any(counts), "running results, while the session is still paused")
    # The kill may have cut off the last trial's EEG.
    assert max(counts) in (before - 1, before)
    assert operator.find("The latest answers").count() >= before - 1
    operator.click("Continue")
    operator.follow_prompts()
    assert "Simulated." in operator.read_report()
    assert max(counts) > before + 3 and len(stored(folder, "session.json")["parts"]) == 2
    require_whole(folder, 16)
