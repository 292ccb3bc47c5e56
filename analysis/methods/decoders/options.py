"""The options of the general classifiers."""

from typing import get_args

from pydantic import Field

from analysis.options import DecoderOptions, MethodInfo, Setting, band_power_view


class CspOptions(DecoderOptions):
    filters_per_end: int = Field(default=3, ge=1, le=32)


class EvokedOptions(DecoderOptions):
    """With `trains`, each block is one train in which the first class is the target."""

    trains: bool = False


CSP = MethodInfo(
    title="CSP",
    method="analysis.methods.decoders.method:CSP",
    options=CspOptions,
    uses=get_args(Setting),
    classifies=True,
    offered_as="Classify by one band of rhythms (CSP), the classic method",
    live_view=band_power_view,
)
RHYTHMS = MethodInfo(
    title="Rhythms",
    method="analysis.methods.decoders.method:RHYTHMS",
    options=DecoderOptions,
    uses=get_args(Setting),
    classifies=True,
    learns_from_others=True,
    offered_as="Classify by several bands of rhythms, for tasks of seconds",
    live_view=band_power_view,
)
EVOKED = MethodInfo(
    title="Evoked",
    method="analysis.methods.decoders.method:EVOKED",
    options=EvokedOptions,
    uses=get_args(Setting),
    classifies=True,
    learns_from_others=True,
    offered_as="Classify by the evoked response, for brief stimuli",
)
