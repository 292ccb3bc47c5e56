"""The options of `behaviour`."""

from collections.abc import Iterable
from typing import Literal, Self

from pydantic import Field, model_validator

from analysis.options import GroupingOptions, MethodInfo
from protocols.procedures.curves import Curve
from protocols.strict import Folded, Name, Several


class BehaviourOptions(GroupingOptions):
    """Every analysis without a classifier has these, since any study may take answers."""

    against: str = ""
    fit_by: Several[Folded] = ()
    curve: Curve | None = None
    log_axis: bool | None = None
    responses: Several[str] = ()

    def columns_named(self) -> dict[str, Iterable[str]]:
        against = {self.against.casefold()} - {"", "level"}
        return super().columns_named() | {"fit_by": self.fit_by, "against": against}

    def curve_options_given(self) -> list[str]:
        names = ("against", "fit_by", "curve", "log_axis")
        return [name for name in names if getattr(self, name) not in ("", (), None)]


class TableOptions(BehaviourOptions):
    """`columns` says which column of an outside table is which."""

    columns: dict[
        Literal["participant", "condition", "level", "response", "correct", "rt", "rt_ms"], Name
    ] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _has_one_time(self) -> Self:
        if {"rt", "rt_ms"} <= self.columns.keys():
            raise ValueError("columns takes rt or rt_ms, not both")
        return self


INFO = MethodInfo(
    title="Behaviour",
    method="analysis.methods.behaviour.method:METHOD",
    options=TableOptions,
    needs_eeg=False,
    revision=1,
)
