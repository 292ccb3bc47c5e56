"""The options of the texture study."""

from pydantic import Field

from analysis.arrays import Band
from analysis.options import EegOptions, MethodInfo, band_power_view

SURFACES = ("flat", "medium", "rough")


class TextureOptions(EegOptions):
    segment_s: float = Field(default=0.33, ge=0.1, le=4)
    mu_hz: Band = (8, 15)
    beta_hz: Band = (16, 30)


INFO = MethodInfo(
    title="Texture",
    method="analysis.studies.texture.method:METHOD",
    options=TextureOptions,
    uses=("event", "lead", "permutations"),
    classifies=True,
    usual_classes=SURFACES,
    revision=1,
    live_view=band_power_view,
)
