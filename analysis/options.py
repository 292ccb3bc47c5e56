"""The analyses by name, and the options that each takes in a protocol."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from protocols.errors import suggest
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.document import Document
from protocols.reading.validation import validate
from protocols.strict import Strict

Band = tuple[float, float]


class Options(Strict):
    """`permutations` sets the p-value's resolution; by default it suits the decoder's speed."""

    permutations: int | None = Field(default=None, ge=19, le=100_000)


class CspOptions(Options):
    filters_per_end: int = Field(default=3, ge=1, le=32)


class SelectiveOptions(CspOptions):
    left_hz: float = Field(default=23, gt=0)
    right_hz: float = Field(default=27, gt=0)


class LocationOptions(Options):
    channels: int = Field(default=101, ge=1)
    wavelet: Literal["db2", "db4", "db8", "sym4", "haar"] = "db4"
    reject_uv: float = Field(default=200, gt=0)
    control_ms: float = Field(default=15, gt=0, le=100)
    catch: str = "catch"


class TextureOptions(Options):
    segment_s: float = Field(default=0.33, ge=0.1, le=4)
    mu_hz: Band = (8, 15)
    beta_hz: Band = (16, 30)


class FabricOptions(Options):
    window_s: float = Field(default=1, ge=0.25, le=30)
    total: Literal["shared", "own"] = "shared"
    cohort_model: str = ""
    exclude: tuple[str, ...] = ("M1", "M2")


@dataclass(frozen=True)
class Kind:
    """`module` has a function `find_headline(analysis)`, and is imported only when needed."""

    module: str
    options: type[Options] = Options


KINDS: Mapping[str, Kind] = {
    "csp": Kind("analysis.studies.general", CspOptions),
    "rhythms": Kind("analysis.studies.general"),
    "evoked": Kind("analysis.studies.general"),
    "texture": Kind("analysis.studies.texture", TextureOptions),
    "location": Kind("analysis.studies.location", LocationOptions),
    "selective-sensation": Kind("analysis.studies.selective", SelectiveOptions),
    "fabric": Kind("analysis.studies.fabric", FabricOptions),
}


def check_spec(spec: AnalysisSpec, document: Document | None = None) -> Options:
    """The analysis's options. Cheap, so that a mistake is found before a session, not after."""
    document = document or Document("The analysis", {})
    if spec.name not in KINDS:
        hint = suggest(spec.name, KINDS)
        raise document.error(("analysis", "name"), f"there is no analysis '{spec.name}'. {hint}")
    return validate(KINDS[spec.name].options, spec.options, document, ("analysis", "options"))
