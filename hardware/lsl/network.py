"""Keeps LSL on this computer, unless a rig opts in to the lab network."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from hardware.rig import Rig
from protocols.errors import InputError

_rig: Rig | None = None


def configuration(rig: Rig | None) -> str:
    """liblsl falls back to broadcasting on any flaw in this, even a comment or an empty value."""
    lines = ["[ports]", "IPv6 = disable", "[log]", "level = -2", "[multicast]"]
    peers = ["127.0.0.1"]
    if rig is not None and rig.network == "lab":
        lines += ["ResolveScope = site"]
        peers += rig.known_peers
    else:
        lines += ["ResolveScope = machine", "ListenAddress = 127.0.0.1", "Interfaces = {127.0.0.1}"]
    lines += ["[lab]", f"KnownPeers = {{{', '.join(peers)}}}"]
    if session_id := _labs_session_id():
        lines.append(f"SessionID = {session_id}")
    return "\n".join([*lines, ""])


def _labs_session_id() -> str:
    """From the file that the lab's other LSL programs read. Its scope and peers are never taken."""
    folders = (Path.cwd(), Path.home() / "lsl_api", Path("/etc/lsl_api"))
    for path in (folder / "lsl_api.cfg" for folder in folders):
        if _flaw_in(path) is None:
            found = (value for *name, value, _ in _entries(path) if name == ["[lab]", "SessionID"])
            return next(found, "")
    return ""


def use_network_of(rig: Rig) -> None:
    """Call before the first use of LSL: liblsl reads its configuration once per process."""
    global _rig
    _rig = rig


@cache
def library() -> Any:
    """pylsl, configured. A file named by `LSLAPICFG` wins over the rig."""
    named = os.environ.get("LSLAPICFG")
    if named and (flaw := _flaw_in(Path(named))):
        raise InputError(
            f"LSLAPICFG names {named}, which {flaw}, so LSL would ignore it and broadcast to the "
            "whole network. Correct the file, or remove the variable."
        )
    import pylsl

    # On Windows, liblsl cannot open a path with a letter beyond the code page, and would broadcast.
    pylsl.set_config_content(_text_of(Path(named)) if named else configuration(_rig))
    return pylsl


def _flaw_in(path: Path) -> str | None:
    if not path.is_file():
        return "does not exist"
    seen = set()
    for section, key, value, number in _entries(path):
        if not key or not value or (section, key) in seen:
            return f"has a '#' comment, an empty value or a repeated key on line {number}"
        seen.add((section, key))
    return None


def _text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig", errors="replace")


def _entries(path: Path) -> Iterator[tuple[str, str, str, int]]:
    """Each line's section, key, value and number."""
    section = ""
    for number, line in enumerate(map(str.strip, _text_of(path).splitlines()), 1):
        key, _, value = map(str.strip, line.partition("="))
        if line.startswith("["):
            section = line
        elif line and not line.startswith(";"):
            yield section, key, value, number


def now() -> float:
    return library().local_clock()
