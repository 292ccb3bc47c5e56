"""Each system's module, against a fake of its calls."""

import ctypes
import importlib.util
import os
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from hardware import Rig
from hardware.lsl.network import configuration
from hardware.platforms.macos import MacOS
from hardware.platforms.windows import Windows


def test_windows(monkeypatch):
    monkeypatch.setattr(ctypes, "windll", libraries := Mock(), raising=False)
    monkeypatch.setattr("psutil.Process", process := Mock())
    libraries.shcore.SetProcessDpiAwareness.return_value = 0
    system = Windows()
    for act in (system.before_windows, system.keep_awake, system.favour_timing, system.give_way):
        act()
    libraries.shcore.SetProcessDpiAwareness.assert_called_once_with(2)
    assert libraries.kernel32.SetThreadExecutionState.call_args.args[0].value == 0x80000003
    assert [call.args for call in process().nice.call_args_list] == [(0x80,), (0x4000,)]
    assert system.port_address("\\\\.\\COM12") == system.port_address("com12")


@pytest.mark.parametrize(
    ("version", "waits"), [("13.6.1", False), ("10.16", False), ("14.2", True)]
)
def test_a_flip_waits_for_a_display_link_only_where_macos_has_one(monkeypatch, version, waits):
    monkeypatch.setattr("platform.mac_ver", lambda: (version, ("", "", ""), "arm64"))
    MacOS().mend_window(backend := SimpleNamespace(refreshEventHandlerMacOS=object()))
    assert hasattr(backend, "refreshEventHandlerMacOS") == waits


def test_psychopy_still_waits_on_the_attribute_that_is_removed():
    (folder,) = importlib.util.find_spec("psychopy").submodule_search_locations
    source = Path(folder, "visual", "backends", "pygletbackend.py").read_text(encoding="utf-8")
    assert "if hasattr(self, 'refreshEventHandlerMacOS'):" in source


def test_macos_is_kept_awake_while_this_process_lives(monkeypatch):
    monkeypatch.setattr("subprocess.Popen", started := Mock())
    MacOS().keep_awake()
    started.assert_called_once_with(["/usr/bin/caffeinate", "-di", "-w", str(os.getpid())])


@pytest.mark.parametrize("network", ["local", "lab"])
def test_a_labs_session_id_is_taken_over_and_its_scope_is_not(monkeypatch, tmp_path, network):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    rig = Rig(eeg="simulated", network=network)
    before = configuration(rig)
    (tmp_path / "lsl_api").mkdir()
    (tmp_path / "lsl_api" / "lsl_api.cfg").write_text(
        "; ours\r\n[multicast]\r\nResolveScope = global\r\n"
        "[lab]\r\nKnownPeers = {192.0.2.1}\r\nSessionID = booth 2\r\n"
    )
    assert configuration(rig) == f"{before}SessionID = booth 2\n"
    # liblsl reads the working folder's file first, unless that has a flaw.
    (own := tmp_path / "lsl_api.cfg").write_text("[lab]\nSessionID = here\n")
    assert configuration(rig) == f"{before}SessionID = here\n"
    own.write_text("# a comment\n[lab]\nSessionID = here\n")
    assert "booth 2" in configuration(rig)
