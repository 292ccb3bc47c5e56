"""The kinds of trigger box: Tactilab's own, and those of a lab's packages."""

from importlib.metadata import EntryPoint

from hardware.drivers import drivers, load_driver
from hardware.interfaces import Clock, TriggerBox
from hardware.rig import TriggerConfig

_BUILT_IN = {
    "byte": "hardware.triggers.byte:open_plain",
    "triggerbox": "hardware.triggers.byte:open_triggerbox",
    "triggerbox-plus": "hardware.triggers.byte:open_triggerbox_plus",
    "biosemi": "hardware.triggers.byte:open_biosemi",
    "mmbt-s": "hardware.triggers.byte:open_mmbt_pulse",
    "mmbt-s-simple": "hardware.triggers.byte:open_mmbt_simple",
    "cedrus": "hardware.triggers.cedrus:open_cedrus",
    "bbtk": "hardware.triggers.black_box:open_black_box",
    "parallel": "hardware.triggers.parallel_port:open_parallel_port",
}


def trigger_kinds() -> dict[str, EntryPoint]:
    return drivers("tactilab.triggers", _BUILT_IN)


def open_trigger_box(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    """`rate_hz` is the amplifier's."""
    return load_driver(config.kind, trigger_kinds())(config, clock, rate_hz)
