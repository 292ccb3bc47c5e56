"""What is known of an analysis before it is loaded: its options, and what it needs.

This imports little, since the console and every command ask before a session.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from analysis.arrays import Band, Window
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.expressions import parse_expression
from protocols.strict import Folded, Name, Several, Strict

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


def _rising(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError("it must go from the lower number to the higher")
    return span


RisingSpan = Annotated[tuple[float, float], AfterValidator(_rising)]


class WantedMeasure(Strict):
    """One number for each cell of the design, from the mean of some channels in a window.

    With a `hemisphere`, the channels are mirrored as each trial's side needs. `wanted_sme` asks how
    many trials would bring the standardized measurement error down to that.
    """

    name: Name
    channels: Several[Name] = Field(min_length=1)
    window_s: RisingSpan
    kind: Literal["mean", "peak", "latency", "power"] = "mean"
    band_hz: RisingSpan | None = None
    sign: Literal["negative", "positive"] | None = None
    hemisphere: Literal["contralateral", "ipsilateral"] | None = None
    wanted_sme: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> Self:
        if (self.kind == "power") != bool(self.band_hz):
            raise ValueError("band_hz goes with 'kind: power', and that kind needs it")
        if self.band_hz and self.band_hz[0] <= 0:
            raise ValueError("band_hz must start above 0 Hz")
        if self.sign and self.kind not in ("peak", "latency"):
            raise ValueError("sign goes with the kinds peak and latency")
        return self


class EegOptions(Options):
    """What every analysis of EEG takes. With no `reference`, the EEG stays as it was recorded.

    `side` is the column that says which side a trial stimulated, or else each condition's side.
    """

    reference: Several[Name] = ()
    eye_correction: Literal["none", "regression", "ica"] = "none"
    measures: Several[WantedMeasure] = ()
    side: Folded | dict[str, Literal["left", "right"]] | None = None

    @model_validator(mode="after")
    def _measures_have_their_own_names(self) -> Self:
        names = [measure.name.casefold() for measure in self.all_measures()]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two measures are named '{twice[0]}'. Give each a name of its own")
        return self

    def all_measures(self) -> tuple[WantedMeasure, ...]:
        return self.measures

    def columns_named(self) -> dict[str, Iterable[str]]:
        return super().columns_named() | {"side": [self.side] if isinstance(self.side, str) else []}


class GroupingOptions(Options):
    """`by` names the columns whose values make the classes, in place of the conditions."""

    by: Several[Folded] = ()

    def columns_named(self) -> dict[str, Iterable[str]]:
        return super().columns_named() | {"by": self.by}


class DecoderOptions(GroupingOptions, EegOptions):
    """Of a classifier for a lab's own protocols."""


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
    pooled with newer ones, so a cohort analyses those sessions again. If it `uses_every_session`,
    no session of a participant displaces another. If it `learns_from_others`, it takes
    `--learn-from`. Its `usual_classes` are analysed where a protocol names none.
    """

    title: str
    method: str
    options: type[Options] = Options
    uses: tuple[Setting, ...] = ()
    classifies: bool = False
    usual_classes: tuple[str, ...] = ()
    needs_eeg: bool = True
    offered_as: str = ""
    baseline: str = ""
    revision: int = 0
    uses_every_session: bool = False
    learns_from_others: bool = False
    live_view: Callable[[AnalysisSpec, Any], LiveView] = lambda spec, options: LiveView()
