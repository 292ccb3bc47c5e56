"""Format 1 of protocols and sessions, and what each means in today's model.

Its steps have keys for two kinds of stimulator. They stay valid in later formats, as short forms.
"""

from typing import Any, ClassVar, Literal

from pydantic import Field

from protocols.model.steps import Step, Stimulation
from protocols.strict import Strict


class Vibration(Strict):
    """One entry of `vibrate`. A lab's own driver of vibrators is given these."""

    side: Literal["left", "right"]
    carrier_hz: float = Field(default=175, gt=0, le=1000)
    modulation_hz: float = Field(default=0, ge=0, le=500)
    level: float = Field(default=1, ge=0, le=1)


class _FixationLight(Stimulation):
    may_overlap: ClassVar[bool] = True


class WrittenStep(Step):
    """A step as a file of any format may have it."""

    fixation: Literal["led", "screen", "both"] | None = None  # type: ignore[assignment]
    vibrate: tuple[Vibration, ...] = ()
    solenoid: int | None = Field(default=None, ge=1, le=4)
    solenoid_hz: float = Field(default=0, ge=0, le=250)

    @property
    def stimuli(self) -> tuple[Stimulation, ...]:
        return (*super().stimuli, *self._short_forms())

    def translated(self) -> Step:
        fields = {name: getattr(self, name) for name in Step.model_fields}
        fields["stimulate"] = (*self.stimulate, *self._short_forms())
        fields["fixation"] = "screen" if self.fixation in ("screen", "both") else None
        return Step(**fields)

    def _short_forms(self) -> list[Stimulation]:
        asked = [
            {"device": "vibrators", "output": each.side} | each.model_dump(exclude={"side"})
            for each in self.vibrate
        ]
        if self.solenoid:
            pulse = {"output": str(self.solenoid), "frequency_hz": self.solenoid_hz}
            asked.append({"device": "solenoids", **pulse})
        is_lit = self.fixation in ("led", "both")
        light = [_FixationLight(device="solenoids", output="led")] if is_lit else []
        return [*map(Stimulation.model_validate, asked), *light]


def translate_session(fields: dict[str, Any]) -> dict[str, Any]:
    """`session.json` had one rig for all its parts."""
    parts = fields.get("parts", [])
    if isinstance(parts, list) and all(isinstance(part, dict) for part in parts):
        parts = [{"rig": fields.get("rig", {})} | part for part in parts]
    return fields | {"format": 2, "parts": parts}
