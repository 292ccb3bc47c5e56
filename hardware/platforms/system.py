"""What Tactilab asks of an operating system, with what most of them need."""

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import psutil


class KeyCodes(NamedTuple):
    """As psychtoolbox reports them. `modifiers` are Ctrl, Alt and the system's own key."""

    names: Mapping[int, str]
    modifiers: frozenset[int]


def rows_of_keys(rows: Mapping[int, str], arrows: Mapping[int, str]) -> dict[int, str]:
    """`rows` are runs of keys with consecutive codes, by the first one's."""
    return {first + n: key for first, row in rows.items() for n, key in enumerate(row)} | {**arrows}


class System:
    key_codes: KeyCodes
    keyboard_advice = "Plug it in again."
    # The flags for starting a child that outlives its terminal long enough to end in good order.
    apart_from_the_terminal = 0

    def own_python(self) -> tuple[str, dict[str, str]]:
        """The program and the variables that start this very Python, with no launcher between."""
        return sys.executable, {}

    def has_display(self) -> bool:
        return True

    def keyboards(self) -> frozenset[str]:
        """A name for each that is plugged in now, where the system can say."""
        return frozenset()

    def main_monitor(self, corners: Sequence[tuple[int, int]]) -> int:
        """Its place among the monitors, given each one's top left corner in the system's order."""
        return 0

    def longest_path(self) -> int:
        """In characters, that a file can have."""
        return 1023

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
        return os.path.realpath(port if port.startswith("/") else port.casefold())
