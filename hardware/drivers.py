"""Which driver opens each kind of device: Tactilab's own, or one from a lab's package."""

from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from hardware.interfaces import DeviceError
from protocols.errors import suggest

_BUILT_IN = {
    "triggers": {
        "byte": "hardware.triggers.byte:open_plain",
        "triggerbox": "hardware.triggers.byte:open_plain",
        "triggerbox-plus": "hardware.triggers.byte:open_triggerbox_plus",
        "biosemi": "hardware.triggers.byte:open_biosemi",
        "mmbt-s": "hardware.triggers.byte:open_mmbt_pulse",
        "mmbt-s-simple": "hardware.triggers.byte:open_mmbt_simple",
        "cedrus": "hardware.triggers.cedrus:open_cedrus",
    },
    "solenoids": {"tactilab": "hardware.solenoids.box:open_box"},
    "vibrators": {"sounddevice": "hardware.vibrators.sound_card:open_sound_card"},
}


def kinds(device: str) -> dict[str, EntryPoint]:
    """A package adds a kind through the entry point group `tactilab.<device>`."""
    group = f"tactilab.{device}"
    own = {kind: EntryPoint(kind, target, group) for kind, target in _BUILT_IN[device].items()}
    return own | {p.name.casefold(): p for p in entry_points(group=group) if p.name not in own}


def opener(device: str, kind: str) -> Callable[..., Any]:
    available = kinds(device)
    if kind.casefold() not in available:
        raise DeviceError(f"No driver for {device} is named '{kind}'. {suggest(kind, available)}")
    try:
        return available[kind.casefold()].load()
    except (ImportError, AttributeError) as error:
        raise DeviceError(
            f"The driver '{kind}' cannot be loaded ({error}). Install its package again."
        ) from error
