"""What is known of an analysis before it is loaded: its options, and what it needs.

This imports little, since the console and every command ask before a session.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field, field_validator

from analysis.arrays import Band, Window
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.expressions import parse_expression
from protocols.strict import Folded, Several, Strict

View = Literal["Band power", "Steady state", "Averages"]
# What every analysis accepts, since released protocols and scripts may give it to any.
Setting = Literal["window_s", "band_hz", "event", "lead", "permutations"]


class Options(Strict):
    """`only` is an expression over the table of trials, which selects the trials to analyse.

    `permutations` sets the p-value's resolution; by default it suits the decoder's speed.
    """

    only: str = ""
    permutations: int | None = Field(default=None, ge=19, le=100_000)

    @field_validator("only")
    @classmethod
    def _is_an_expression(cls, text: str) -> str:
        if text:
            parse_expression(text)
        return text

    def columns_named(self) -> dict[str, Iterable[str]]:
        """The columns of the table of trials that each option names."""
        return {"only": parse_expression(self.only).names if self.only else ()}


class GroupingOptions(Options):
    """`by` names the columns whose values make the classes, in place of the conditions."""

    by: Several[Folded] = ()

    def columns_named(self) -> dict[str, Iterable[str]]:
        return super().columns_named() | {"by": self.by}


@dataclass(frozen=True)
class LiveView:
    """What to plot during a session. What is left out takes the view's default."""

    view: View = "Averages"
    window_s: Window | None = None
    band_hz: Band | None = None
    driven_hz: tuple[float, ...] = ()
    channel: str = ""
    reject_uv: float | None = None


def band_power_view(spec: AnalysisSpec, options: Options) -> LiveView:
    return LiveView("Band power", band_hz=spec.band_hz)


@dataclass(frozen=True, kw_only=True)
class MethodInfo:
    """`method` says where its `Method` is, as `module:NAME`. That is loaded only to analyse.

    A setting that it does not name among its `uses` gets a warning. If it is `offered_as`
    something, the console offers it for any recording. If it names a `baseline` step, a trial is
    usable only after a whole one in its block. Stored results of an earlier `revision` are not
    pooled with newer ones, so a cohort analyses those sessions again.
    """

    title: str
    method: str
    options: type[Options] = Options
    uses: tuple[Setting, ...] = ()
    classifies: bool = False
    needs_eeg: bool = True
    offered_as: str = ""
    baseline: str = ""
    revision: int = 0
    live_view: Callable[[AnalysisSpec, Any], LiveView] = lambda spec, options: LiveView()


def not_used(option: str, why: str) -> str:
    """The warning for an option that was given and had no effect."""
    return f"The option {option} was not used: {why}."
