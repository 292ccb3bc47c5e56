"""Keeps LSL on this computer, unless a rig opts in to the lab network."""

import os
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
    return "\n".join([*lines, "[lab]", f"KnownPeers = {{{', '.join(peers)}}}", ""])


def use_network_of(rig: Rig) -> None:
    """Call before the first use of LSL: liblsl reads its configuration once per process."""
    global _rig
    _rig = rig


@cache
def library() -> Any:
    """pylsl, configured. A file named by `LSLAPICFG` wins over the rig."""
    named = os.environ.get("LSLAPICFG")
    if named and not Path(named).is_file():
        raise InputError(
            f"LSLAPICFG names {named}, which does not exist, so LSL would broadcast to the whole "
            "network. Correct the variable, or remove it."
        )
    import pylsl

    if not named:
        pylsl.set_config_content(configuration(_rig))
    return pylsl


def now() -> float:
    return library().local_clock()
