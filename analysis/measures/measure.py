"""One measured number, of EEG or of behaviour, as `results.json` lists it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

_ALWAYS_STORED = ("name", "condition", "value", "unit", "n_trials", "sme")


@dataclass(frozen=True, kw_only=True)
class Measure:
    """`sme` is its standardized measurement error.

    A peak or a latency also has the window's `mean_uv`, and has no `value` if there is no peak.
    `factors` has the level of each factor that makes its cell. It is empty for all trials.
    """

    name: str
    condition: str
    value: float | None
    unit: str
    n_trials: int
    sme: float | None
    participant: str | None = None
    mean_uv: float | None = None
    trials_needed: int | None = None
    factors: Mapping[str, str] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self).items()
        return {key: value for key, value in fields if value is not None or key in _ALWAYS_STORED}
