"""The systems for which every pinned library has a wheel. The benchmark `wheels` checks this."""

from __future__ import annotations

import platform
import re
import sys

OLDEST_GLIBC = (2, 34)
OLDEST_MACOS = (14, 0)
SUPPORTED = (
    "Tactilab runs on 64-bit Windows 10 or 11, on macOS 14 or later, and on 64-bit Intel or AMD "
    "Linux with glibc 2.34 or later, such as Ubuntu 22.04 or Debian 12."
)


def this_system() -> str:
    if sys.platform == "darwin":
        return f"macOS {platform.mac_ver()[0]}"
    if sys.platform == "win32":
        return f"Windows {platform.release()} on {platform.machine()}"
    library = " ".join(platform.libc_ver()).strip() or "no glibc"
    return f"{platform.system()} with {library} on {platform.machine()}"


def why_unsupported() -> str:
    """Nothing if some Python on this system can have all the libraries."""
    package = _package_without_a_wheel()
    if not package:
        return ""
    return (
        f"Tactilab needs the library {package}, which is not made for {this_system()}. {SUPPORTED}"
    )


def _package_without_a_wheel() -> str:
    machine = platform.machine().casefold()
    if sys.platform == "darwin":
        version = _numbers(platform.mac_ver()[0])
        # An old Python calls every macOS from 11 on 10.16.
        return "PyQt6" if version < OLDEST_MACOS and version != (10, 16) else ""
    if sys.platform == "win32":
        # Windows on ARM runs the Python for 64-bit Intel, and its libraries.
        return "" if machine in ("amd64", "arm64") else "PyQt6"
    if machine != "x86_64":
        return "psychtoolbox"
    library, version_text = platform.libc_ver()
    return "" if library == "glibc" and _numbers(version_text) >= OLDEST_GLIBC else "PyQt6"


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, [*re.findall(r"\d+", version), "0", "0"][:2]))
