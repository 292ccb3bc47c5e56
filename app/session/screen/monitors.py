"""Which monitor the cue screen goes on, and a virtual one where there is none."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from hardware import platforms
from hardware.interfaces import DeviceError
from hardware.rig import ScreenConfig

# With one monitor, the cue screen is a window this wide, at the right of the console.
WINDOW_SHARE = 0.28


class Monitor(NamedTuple):
    """`number` is the rig's, and `position` its place in the system's own list."""

    number: int
    position: int
    size: tuple[int, int]
    is_full: bool


def choose_monitor(config: ScreenConfig) -> Monitor:
    platforms.current.before_windows()
    import pyglet

    try:
        screens = pyglet.canvas.get_display().get_screens()
    except Exception as error:
        raise DeviceError(
            f"No monitor can be opened for the cue screen ({error}). Start Tactilab on a desktop."
        ) from error
    # The main monitor, which has the console, is number 1, as in the rig editor's list.
    main = platforms.current.main_monitor([(each.x, each.y) for each in screens])
    places = [main, *(place for place in range(len(screens)) if place != main)]
    number = config.monitor or len(screens)
    if number > len(screens):
        raise DeviceError(
            f"The rig puts the cue screen on monitor {number}, and there are only {len(screens)}. "
            "Connect it, or change the rig's 'monitor'."
        )
    screen = screens[places[number - 1]]
    is_full = len(screens) > 1 if config.fullscreen is None else config.fullscreen
    return Monitor(number, places[number - 1], (screen.width, screen.height), is_full)


@contextmanager
def virtual_display(size: str = "1366x768", for_one_client: bool = False) -> Iterator[str]:
    """Start Xvfb, and give the value for DISPLAY."""
    if not shutil.which("Xvfb"):
        raise DeviceError("There is no display, nor a virtual one. Install the package xvfb.")
    lifetime = ["-noreset"]
    if (
        for_one_client
        and b"[delay]" in subprocess.run(["Xvfb", "-help"], capture_output=True).stderr
    ):
        # It then ends soon after its client, even if whoever started it has been killed.
        lifetime = ["-terminate", "3"]
    command = [
        "Xvfb",
        "-displayfd",
        "1",
        "-screen",
        "0",
        f"{size}x24",
        *lifetime,
        "-nolisten",
        "tcp",
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    ) as server:
        try:
            assert server.stdout
            if not (number := server.stdout.readline().decode().strip()):
                raise DeviceError("The virtual display did not start. Run Xvfb to see why.")
            yield f":{number}"
        finally:
            server.terminate()
