"""The answers' figures as the list `measures`, which analyses of EEG add to as well."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from analysis.measures.measure import Measure

# Each figure's name in the list, and its unit.
_LISTED = {
    "accuracy": ("accuracy", "share"),
    "d_prime": ("d_prime", ""),
    "criterion": ("criterion", ""),
    "response_time_s": ("response_time", "s"),
    "rating": ("rating", ""),
}
_ERRORS_IN_AN_INTERVAL = 2 * 1.959964
Rows = Sequence[Mapping[str, Any]]


def as_measures(conditions: Rows, thresholds: Rows) -> Iterator[Measure]:
    """With several questions, each name begins with its question."""
    are_several = len({row["question"] for row in conditions}) > 1
    for row in conditions:
        for key, (name, unit) in _LISTED.items():
            if key in row:
                yield Measure(
                    name=f"{row['question']}/{name}" if are_several else name,
                    condition=row["condition"],
                    value=row[key],
                    unit=unit,
                    n_trials=row[f"{key}_trials"],
                    sme=row[f"{key}_sme"],
                    participant=row.get("participant"),
                    factors=row["factors"],
                )
    for threshold in thresholds:
        what, _, group = threshold["name"].partition("/")
        low, high = threshold["interval"]
        yield Measure(
            name=what if threshold["curve"] == "comparison" else "threshold",
            condition=group or "all",
            value=threshold["value"],
            unit=threshold["unit"],
            n_trials=threshold["trials"],
            sme=(high - low) / _ERRORS_IN_AN_INTERVAL,
            participant=threshold.get("participant"),
            factors=threshold["factors"],
        )
