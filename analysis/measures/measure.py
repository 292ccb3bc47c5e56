"""One measured number, of EEG or of behaviour, as `results.json` lists it."""

from dataclasses import asdict, dataclass
from typing import Any

_ALWAYS_STORED = ("name", "condition", "value", "unit", "n_trials", "sme")


@dataclass(frozen=True, kw_only=True)
class Measure:
    """`sme` is its standardized measurement error.

    A peak or a latency also has the window's `mean_uv`, and has no `value` if there is no peak.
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

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self).items()
        return {key: value for key, value in fields if value is not None or key in _ALWAYS_STORED}
