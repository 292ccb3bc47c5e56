"""What differs between operating systems. Each has one module, and `current` is this one's."""

import sys

from hardware.platforms.linux import Linux
from hardware.platforms.macos import MacOS
from hardware.platforms.system import System
from hardware.platforms.windows import Windows

_OTHERS: dict[str, type[System]] = {"win32": Windows, "darwin": MacOS}
current = _OTHERS.get(sys.platform, Linux)()
