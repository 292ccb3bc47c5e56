"""The options of `spectrum`."""

from typing import Annotated

from pydantic import Field

from analysis.methods.behaviour.options import BehaviourOptions
from analysis.options import EegOptions, LiveView, MethodInfo
from protocols.model.analysis_spec import AnalysisSpec
from protocols.strict import Several


class SpectrumOptions(BehaviourOptions, EegOptions):
    frequencies_hz: Several[Annotated[float, Field(gt=0)]] = ()
    channels: Several[str] = ()


def _live_view(spec: AnalysisSpec, options: SpectrumOptions) -> LiveView:
    channel = options.channels[0] if options.channels else ""
    return LiveView("Steady state", driven_hz=options.frequencies_hz, channel=channel)


INFO = MethodInfo(
    title="Spectrum",
    method="analysis.methods.spectrum.method:METHOD",
    options=SpectrumOptions,
    uses=("window_s", "event"),
    revision=1,
    offered_as="Spectrum: steady-state peaks",
    live_view=_live_view,
)
