"""The options of `average`."""

from typing import Literal

from pydantic import Field

from analysis.methods.behaviour.options import BehaviourOptions
from analysis.options import EegOptions, LiveView, MethodInfo, RisingSpan, WantedMeasure
from protocols.model.analysis_spec import AnalysisSpec
from protocols.strict import Several, Strict


class NamedPeak(Strict):
    """The short form of two measures: a peak's amplitude, and its latency."""

    name: str
    channel: str
    window_s: RisingSpan
    sign: Literal["negative", "positive"]


class AverageOptions(BehaviourOptions, EegOptions):
    """`difference` is the first group minus the second."""

    baseline_s: RisingSpan | None = None
    artefact_s: RisingSpan | Literal["find", "keep"] = "find"
    reject_uv: float | None = Field(default=None, gt=0)
    channels: Several[str] = ()
    difference: tuple[str, str] | None = None
    peaks: Several[NamedPeak] = ()

    def all_measures(self) -> tuple[WantedMeasure, ...]:
        """Peaks may share a name, as an N20 at two channels does. Their measures then say which."""
        measures = list(self.measures)
        names = [peak.name.casefold() for peak in self.peaks]
        for number, peak in enumerate(self.peaks, 1):
            name = peak.name.strip()[:100] or f"Peak {number}"
            if names.count(peak.name.casefold()) > 1:
                name = f"{name} ({number}, at {peak.channel[:40]})"
            amplitude = WantedMeasure(
                name=name,
                channels=(peak.channel,),
                window_s=peak.window_s,
                kind="peak",
                sign=peak.sign,
            )
            latency = amplitude.model_copy(update={"name": f"{name} latency", "kind": "latency"})
            measures += [amplitude, latency]
        return tuple(measures)


def _live_view(spec: AnalysisSpec, options: AverageOptions) -> LiveView:
    channels = [*(measure.channels[0] for measure in options.all_measures()), *options.channels]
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
    revision=1,
    offered_as="Averages: the waveform after each class of event",
    live_view=_live_view,
)
