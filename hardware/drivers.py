"""Finding drivers by name, among Tactilab's own and the entry points of installed packages."""

import sys
from collections.abc import Mapping
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from hardware.interfaces import DeviceError
from protocols.errors import suggest


def drivers(group: str, built_in: Mapping[str, str] = {}) -> dict[str, EntryPoint]:
    own = {name: EntryPoint(name, target, group) for name, target in built_in.items()}
    installed = {p.name.casefold(): p for p in _installed(tuple(sys.path)) if p.group == group}
    return own | {name: point for name, point in installed.items() if name not in own}


def load_driver(name: str, available: Mapping[str, EntryPoint]) -> Any:
    if name.casefold() not in available:
        raise DeviceError(f"No driver is named '{name}'. {suggest(name, available)}")
    try:
        return available[name.casefold()].load()
    except (ImportError, AttributeError) as error:
        raise DeviceError(
            f"The driver '{name}' cannot be loaded ({error}). Install its package again."
        ) from error


@lru_cache(maxsize=1)
def _installed(_path: tuple[str, ...]) -> list[EntryPoint]:
    """Reading every package's metadata is slow, so it is done once for a search path."""
    found = entry_points()
    groups = [group for group in found.groups if group.startswith("tactilab.")]
    return [point for group in groups for point in found.select(group=group)]
