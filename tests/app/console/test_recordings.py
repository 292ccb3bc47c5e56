"""Browsing and marking a recording, in the real browser with a real mouse."""

import shutil

import pytest

from analysis.io.marks import read_marks
from tests.commands import stored
from tests.made_eeg import made_run


@pytest.mark.skipif(not shutil.which("xdotool"), reason="needs xdotool")
def test_what_is_marked_in_the_browser_is_kept_and_left_out(operator, tmp_path, monkeypatch):
    from tests.key_presses import xdotool

    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    before = (path := made_run(tmp_path, 1, 0.5)).read_bytes()
    operator.pick_file(path)
    operator.click("Open a recording")
    operator.click("Browse and mark")
    operator.see("In the browser")

    def in_browser(*actions):
        xdotool("search", "--onlyvisible", "--name", path.name, *map(str, actions))
        operator.wait(0.7)

    in_browser("windowmove", 0, 0, "windowsize", 900, 600, "windowraise", "windowfocus")
    operator.wait(1)
    in_browser("mousemove", 22, 100, "click", 1)
    operator.wait_for(lambda: read_marks(path))
    in_browser("key", "a")
    drag = (
        "mousedown",
        1,
        "sleep",
        0.2,
        "mousemove",
        420,
        300,
        "sleep",
        0.2,
        "mousemove",
        600,
        300,
    )
    in_browser("mousemove", 300, 300, *drag, "sleep", 0.2, "mouseup", 1)
    operator.see("In the browser")
    ((start_s, stop_s),) = operator.wait_for(lambda: read_marks(path).stretches_s)
    assert read_marks(path).bad_channels == ("FC3",) and 1 < start_s < 4.2 < stop_s < 8
    operator.choose("Files", f"{path.name}: FC3, 1 stretch marked bad")
    operator.choose("Classes", "T1")
    operator.choose("Classes", "T2")
    operator.click("Analyse")
    assert "FC3 (marked bad)" in operator.read_report() and path.read_bytes() == before
    assert stored(operator.window.report.folder)["dropped"]["in a stretch that was marked bad"] == 1
