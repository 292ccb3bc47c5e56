"""The shortcut on the desktop."""

import os
import plistlib
import shlex
import shutil
import subprocess
import sys
from configparser import RawConfigParser

import pytest


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    monkeypatch.setattr("PyQt6.QtCore.QStandardPaths.writableLocation", lambda _: str(tmp_path))
    return tmp_path


@pytest.mark.skipif(not shutil.which("xdotool"), reason="needs xdotool")
def test_the_shortcut_opens_the_console_with_no_terminal(desktop, operator, home):
    operator.click("Put a shortcut")
    operator.see("can now be started")
    operator.window.hide()
    (entry := RawConfigParser()).read(desktop / "Tactilab.desktop")
    bare = {key: value for key, value in os.environ.items() if key != "TACTILAB_HOME"}
    command = shlex.split(entry["Desktop Entry"]["Exec"])
    assert f"TACTILAB_HOME={home}" in command
    with subprocess.Popen(command, env=bare, stdin=subprocess.DEVNULL) as console:
        try:
            search = ["xdotool", "search", "--sync", "--onlyvisible", "--pid", str(console.pid)]
            subprocess.run(search, check=True, timeout=60)
        finally:
            console.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="it makes a symbolic link")
def test_on_macos_it_is_a_bundle_around_the_program(desktop):
    from app.console.shortcut import make_shortcut

    contents = make_shortcut("darwin") / "Contents"
    program = plistlib.loads((contents / "Info.plist").read_bytes())["CFBundleExecutable"]
    assert os.access(contents / "MacOS" / program, os.X_OK)
