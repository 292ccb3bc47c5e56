"""What differs between systems, as another program on that system sees it."""

import importlib.util
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from app.session.screen.monitors import virtual_display
from hardware import Rig
from hardware.lsl.network import configuration
from hardware.platforms.macos import MacOS
from hardware.platforms.windows import Windows
from tests.commands import wait_for

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it asks Windows")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it asks an X server")


@contextmanager
def process_that(code, **variables):
    """It runs the code, with `system` at hand, and then stays. Gives it, and what it printed."""
    whole = f"from hardware.platforms import current as system\n{code}\nprint(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    command = [sys.executable, "-c", whole]
    with psutil.Popen(command, env=os.environ | variables, text=True, **pipes) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.communicate("\n")


@on_windows
def test_on_windows_the_runner_goes_first_stays_awake_and_is_not_scaled():
    code = """
import ctypes, psutil
system.before_windows(); system.keep_awake(); system.favour_timing()
awareness = ctypes.c_int()
ctypes.windll.shcore.GetProcessDpiAwareness(None, ctypes.byref(awareness))
state = ctypes.windll.kernel32.SetThreadExecutionState(ctypes.c_uint32(0x80000000))
print(awareness.value > 0, state & 2 > 0, psutil.Process().nice().name, end="")"""
    with process_that(code) as (_, said):
        assert said == "True True HIGH_PRIORITY_CLASS"


def test_an_interim_analysis_gives_way():
    code = "import psutil; own = psutil.Process(); before = own.nice(); system.give_way()\n"
    with process_that(code + "print(before, own.nice(), end='')") as (_, said):
        before, after = map(int, said.split())
    assert (
        after == psutil.BELOW_NORMAL_PRIORITY_CLASS
        if os.name == "nt"
        else after > before or after == 19
    )


def test_windows_has_one_address_for_a_port():
    assert Windows().port_address("\\\\.\\COM12") == Windows().port_address("com12")


@on_linux
def test_the_screen_saver_waits_for_as_long_as_a_session_runs():
    from Xlib import X, display

    with virtual_display() as name:
        server = display.Display(name)
        server.set_screen_saver(5, 0, X.PreferBlanking, X.AllowExposures)

        def is_blank():
            return bool(server.screen().root.screensaver_query_info().state == 1)

        with process_that("system.keep_awake()", DISPLAY=name, DBUS_SESSION_BUS_ADDRESS=""):
            time.sleep(1)
            server.force_screen_saver(X.ScreenSaverReset)
            for _ in range(16):
                assert not is_blank()
                time.sleep(0.5)
        wait_for(is_blank, 20)
        server.close()


@on_linux
@pytest.mark.skipif(not shutil.which("xrandr"), reason="needs xrandr")
@pytest.mark.parametrize(("chosen", "left_edge"), [(None, 0), (2, 0), (1, 800)])
def test_the_cues_open_on_the_chosen_monitor_when_the_booths_is_on_the_left(chosen, left_edge):
    code = f"""
from app.session.screen.psychopy_display import PsychoPyDisplay
from hardware.rig import ScreenConfig
window = PsychoPyDisplay(ScreenConfig(monitor={chosen}), [])"""
    from Xlib import display

    with virtual_display("1600x600") as name:
        for monitor in (
            ["booth", "800/200x600/150+0+0", "screen"],
            ["*desk", "800/200x600/150+800+0", "none"],
        ):
            subprocess.run(["xrandr", "--display", name, "--setmonitor", *monitor], check=True)
        with process_that(code, DISPLAY=name):
            server = display.Display(name)
            windows = server.screen().root.query_tree().children
            shown = [each for each in windows if each.get_attributes().map_state]
            places = [(each.get_geometry().x, each.get_geometry().width) for each in shown]
            assert places == [(left_edge, 800)]
            server.close()


def test_lsl_obeys_a_configuration_whose_path_is_beyond_the_code_page(tmp_path):
    (path := tmp_path / "实验 lsl.cfg").write_text(configuration(None).replace("-2", "0"), "utf-8")
    # A description of a stream makes liblsl read its configuration, and opens no socket.
    code = "from hardware.lsl.network import library; library().StreamInfo(source_id='x')"
    environment = os.environ | {"LSLAPICFG": str(path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert b"Configuration loaded from" in done.stderr and b"default config" not in done.stderr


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


@pytest.mark.skipif(sys.platform != "darwin", reason="it asks macOS")
def test_macos_is_kept_awake_while_this_process_lives():
    with process_that("system.keep_awake()") as (process, _):
        wanted = f"on behalf of Process ID {process.pid}"
        wait_for(
            lambda: wanted in subprocess.check_output(["pmset", "-g", "assertions"], text=True)
        )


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
