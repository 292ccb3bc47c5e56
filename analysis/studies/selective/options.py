"""The options of the selective-sensation study."""

from typing import get_args

from pydantic import Field

from analysis.options import EegOptions, MethodInfo, Setting, band_power_view

CLASSES = ("SS-L", "SS-R", "SS-B", "SS-S")


class SelectiveOptions(EegOptions):
    filters_per_end: int = Field(default=3, ge=1, le=32)
    left_hz: float = Field(default=23, gt=0)
    right_hz: float = Field(default=27, gt=0)


INFO = MethodInfo(
    title="Selective-sensation",
    method="analysis.studies.selective.method:METHOD",
    options=SelectiveOptions,
    uses=get_args(Setting),
    classifies=True,
    usual_classes=CLASSES,
    learns_from_others=True,
    live_view=band_power_view,
)
