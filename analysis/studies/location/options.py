"""The options of the location study."""

from typing import Literal, get_args

from pydantic import Field

from analysis.options import EegOptions, MethodInfo, Setting

CLASSES = ("L2", "L1", "R1", "R2")


class LocationOptions(EegOptions):
    channels: int = Field(default=101, ge=1)
    wavelet: Literal["db2", "db4", "db8", "sym4", "haar"] = "db4"
    reject_uv: float = Field(default=200, gt=0)
    control_ms: float = Field(default=15, gt=0, le=100)
    catch: str = "catch"


INFO = MethodInfo(
    title="Location",
    method="analysis.studies.location.method:METHOD",
    options=LocationOptions,
    uses=get_args(Setting),
    classifies=True,
    usual_classes=CLASSES,
    learns_from_others=True,
    revision=1,
)
