"""macOS."""

import os
import platform
import subprocess
from string import ascii_lowercase
from typing import Any

from hardware.platforms.system import KeyCodes, System, rows_of_keys

_DISPLAY_LINK_FROM = 14


class MacOS(System):
    # USB usage numbers.
    key_codes = KeyCodes(
        rows_of_keys(
            {4: ascii_lowercase, 30: "1234567890", 89: "1234567890"},
            {80: "left", 79: "right", 82: "up", 81: "down"},
        ),
        frozenset({224, 226, 227, 228, 230, 231}),
    )
    keyboard_advice = "In System Settings, give the terminal the permission Input Monitoring."

    def mend_window(self, backend: Any) -> None:
        """PsychoPy waits at each flip for a display link, which older systems could not give it."""
        major = platform.mac_ver()[0].partition(".")[0]
        has_link = major.isdecimal() and int(major) >= _DISPLAY_LINK_FROM
        if not has_link and hasattr(backend, "refreshEventHandlerMacOS"):
            del backend.refreshEventHandlerMacOS

    def keep_awake(self) -> None:
        subprocess.Popen(["/usr/bin/caffeinate", "-di", "-w", str(os.getpid())])
