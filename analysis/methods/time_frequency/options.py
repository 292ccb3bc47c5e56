"""The options of `time-frequency`."""

from typing import Literal

from analysis.methods.behaviour.options import BehaviourOptions
from analysis.options import EegOptions, MethodInfo, RisingSpan, band_power_view
from protocols.strict import Several


class TimeFrequencyOptions(BehaviourOptions, EegOptions):
    """`difference` is the first group minus the second."""

    baseline_s: RisingSpan | None = None
    artefact_s: RisingSpan | Literal["find", "keep"] = "find"
    channels: Several[str] = ()
    difference: tuple[str, str] | None = None


INFO = MethodInfo(
    title="Time-frequency",
    method="analysis.methods.time_frequency.method:METHOD",
    options=TimeFrequencyOptions,
    uses=("window_s", "band_hz", "event", "permutations"),
    offered_as="Time-frequency: how mu and beta power change",
    live_view=band_power_view,
)
