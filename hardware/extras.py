"""Libraries that only some rigs need, and that are not installed with Tactilab."""

import sys
from importlib import import_module
from typing import Any

from hardware.interfaces import DeviceError


def import_extra(module: str, user: str, package: str = "") -> Any:
    """Raises `DeviceError`, with the command that installs it, if it is missing."""
    try:
        return import_module(module)
    except ImportError as error:
        raise DeviceError(
            f'{user} needs a library. Install it with: "{sys.executable}" -m pip install '
            f"{package or module}"
        ) from error
