"""The options of `behaviour`."""

from collections.abc import Iterable

from analysis.options import GroupingOptions, MethodInfo
from protocols.procedures.curves import Curve
from protocols.strict import Folded, Several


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


INFO = MethodInfo(
    title="Behaviour",
    method="analysis.methods.behaviour.method:METHOD",
    options=BehaviourOptions,
    needs_eeg=False,
)
