"""macOS."""

import os
import platform
import subprocess
from typing import Any

from hardware.platforms.system import System

_DISPLAY_LINK_FROM = 14


class MacOS(System):
    def mend_window(self, backend: Any) -> None:
        """PsychoPy waits at each flip for a display link, which older systems could not give it."""
        major = platform.mac_ver()[0].partition(".")[0]
        has_link = major.isdecimal() and int(major) >= _DISPLAY_LINK_FROM
        if not has_link and hasattr(backend, "refreshEventHandlerMacOS"):
            del backend.refreshEventHandlerMacOS

    def keep_awake(self) -> None:
        subprocess.Popen(["/usr/bin/caffeinate", "-di", "-w", str(os.getpid())])
