"""What Tactilab asks of an operating system, with what most of them need."""

import os
from typing import Any

import psutil


class System:
    def has_display(self) -> bool:
        return True

    def before_windows(self) -> None:
        """Called before the process asks about monitors, or opens a window."""

    def mend_window(self, backend: Any) -> None:
        """Called with PsychoPy's backend of the cue window, before its first flip."""

    def keep_awake(self) -> None:
        """Until this process ends, neither the computer nor its monitors go to sleep."""

    def favour_timing(self) -> None:
        """Put this process ahead of others, if that needs no special rights."""

    def give_way(self) -> None:
        """Let the runner and the recorder have the processor first."""
        process = psutil.Process()
        process.nice(min(process.nice() + 10, 19))

    def port_address(self, port: str) -> str:
        """One text for a serial port, whichever link or letter case names it."""
        return os.path.realpath(port)
