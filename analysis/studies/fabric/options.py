"""The options of the fabric study."""

from typing import Literal

from pydantic import Field

from analysis.options import EegOptions, MethodInfo, band_power_view

FABRICS = ("cotton", "nylon", "wool")


class FabricOptions(EegOptions):
    window_s: float = Field(default=1, ge=0.25, le=30)
    total: Literal["shared", "own"] = "shared"
    cohort_model: str = ""
    exclude: tuple[str, ...] = ("M1", "M2")


INFO = MethodInfo(
    title="Fabric",
    method="analysis.studies.fabric.method:METHOD",
    options=FabricOptions,
    uses=("event", "lead", "permutations"),
    classifies=True,
    usual_classes=FABRICS,
    baseline="baseline",
    revision=1,
    uses_every_session=True,
    live_view=band_power_view,
)
