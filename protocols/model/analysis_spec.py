"""The `analysis` section of a protocol, fixed before any data are seen."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from protocols.strict import Folded, Several, Strict


class AnalysisSpec(Strict):
    """Which analysis ends a session. What is left out takes that analysis's default."""

    name: Annotated[str, StringConstraints(to_lower=True)]
    classes: tuple[str, ...] = ()
    event: Several[Folded] = Field(default=("stimulus",), min_length=1)
    lead: Literal["study", "rhythms", "evoked"] = "study"
    window_s: tuple[float, float] | None = None
    band_hz: tuple[float, float] | None = None
    options: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        for key, span in (("window_s", self.window_s), ("band_hz", self.band_hz)):
            if span and span[0] >= span[1]:
                raise ValueError(f"{key} must go from the lower number to the higher")
        if self.band_hz and self.band_hz[0] <= 0:
            raise ValueError("band_hz must start above 0 Hz")
        return self
