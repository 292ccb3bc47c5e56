"""The options of `average`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from analysis.arrays import Window
from analysis.methods.behaviour.options import BehaviourOptions
from analysis.options import LiveView, MethodInfo
from protocols.model.analysis_spec import AnalysisSpec
from protocols.strict import Several, Strict


class NamedPeak(Strict):
    name: str
    channel: str
    window_s: Window
    sign: Literal["negative", "positive"]


class AverageOptions(BehaviourOptions):
    """`difference` is the first group minus the second."""

    baseline_s: Window | None = None
    artefact_s: Window | Literal["find", "keep"] = "find"
    reject_uv: float | None = Field(default=None, gt=0)
    channels: Several[str] = ()
    difference: tuple[str, str] | None = None
    peaks: Several[NamedPeak] = ()

    @model_validator(mode="after")
    def _spans_rise(self) -> Self:
        spans = (self.baseline_s, self.artefact_s, *(peak.window_s for peak in self.peaks))
        if any(isinstance(span, tuple) and span[0] >= span[1] for span in spans):
            raise ValueError("a span of time must go from the lower number to the higher")
        return self


def _live_view(spec: AnalysisSpec, options: AverageOptions) -> LiveView:
    channels = [*(peak.channel for peak in options.peaks), *options.channels]
    return LiveView(
        window_s=spec.window_s,
        band_hz=spec.band_hz,
        channel=channels[0] if channels else "",
        reject_uv=options.reject_uv,
    )


INFO = MethodInfo(
    title="Average",
    method="analysis.methods.average.method:METHOD",
    options=AverageOptions,
    uses=("window_s", "band_hz", "event", "permutations"),
    offered_as="Averages: the waveform after each class of event",
    live_view=_live_view,
)
