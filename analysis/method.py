"""What an analysis is: a few pure functions, which `pipeline.py` calls in order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict

from analysis.controls.running import ControlResult
from analysis.decoding.classifier import Classifier, Decoded, StimulatorTraits
from analysis.decoding.comparison import Comparison, Published
from analysis.decoding.scoring import Score
from analysis.epochs.selection import Epochs
from analysis.measures.measure import Measure
from analysis.options import Options, WantedMeasure
from analysis.registry import info_of
from analysis.report.content import ReportPart, Section
from analysis.statistics.design import VISIT, Design
from analysis.unavailable import Unavailable
from protocols.model.analysis_spec import AnalysisSpec
from protocols.procedures.driven import driven_hz
from protocols.study.visits import name_of


class Result(BaseModel):
    """What a method computed. Each method has its own kind, with its own fields."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )

    warnings: Sequence[str] = ()
    comparisons: Sequence[Comparison] = ()
    published: Published | None = None
    measures: Sequence[Measure] = ()

    def stored(self) -> dict[str, Any]:
        """Its keys of `results.json`, where a cohort finds them."""
        return {}

    def files(self) -> dict[str, bytes]:
        """Further files for the report's folder, by name."""
        return {}


OwnOptions = TypeVar("OwnOptions", bound=Options)
OwnResult = TypeVar("OwnResult", bound=Result)


@dataclass(frozen=True)
class Prepared:
    """What the stages before `compute` have made. The epochs hold the cleaned dataset."""

    epochs: Epochs
    decoded: Decoded | Unavailable
    controls: Sequence[ControlResult] = ()

    def control(self, name: str) -> ControlResult:
        return next(result for result in self.controls if result.name == name)


@dataclass(frozen=True)
class Member:
    """One session of a cohort: what its `results.json` holds, and the `folder` of those results."""

    participant: str
    results: dict[str, Any]
    folder: Path = Path()
    visit: str = ""

    @property
    def study(self) -> dict[str, Any]:
        return self.results["study"]

    @property
    def name(self) -> str:
        return name_of(self.participant, self.visit)

    def factors_of(self, own: Mapping[str, str]) -> dict[str, str]:
        """Those of one of its cells, with its visit."""
        return {**own, VISIT: self.visit}


@dataclass(frozen=True)
class Cohort:
    """`sessions` has the latest last. `people` has each participant's mean over their visits.

    All were analysed by `spec`. `on_share` hears of a long test.
    """

    sessions: Sequence[Member]
    people: Sequence[Member]
    spec: AnalysisSpec
    design: Design = field(default_factory=Design)
    is_simulated: bool = False
    on_share: Callable[[float], None] = lambda share: None

    def by_person(self, key: str) -> list[list[Any]]:
        """For each participant who has it, what each of their sessions' results has there."""
        found: dict[str, list[Any]] = {}
        for member in (member for member in self.sessions if key in member.results):
            found.setdefault(member.participant, []).append(member.results[key])
        return list(found.values())


@dataclass(frozen=True)
class GroupReport:
    """A method's part of a cohort's report. With no `headline`, the accuracies are averaged."""

    body: ReportPart = field(default_factory=ReportPart)
    headline: Score | Unavailable | None = None
    classified: str = "trials"


def in_the_named_window(epochs: Epochs, options: Options) -> Epochs:
    """The undisturbed trials, unfiltered, in the protocol's window or else for their duration."""
    return epochs.in_window(epochs.dataset.spec.window_s).undisturbed()


def as_the_protocol_drives_it(epochs: Epochs, options: Options) -> StimulatorTraits:
    return StimulatorTraits(steady_hz=tuple(sorted(driven_hz(epochs.dataset.plan))))


@dataclass(frozen=True, kw_only=True)
class Method(Generic[OwnOptions, OwnResult]):
    """The first three are required. `compute` and `classifier` may raise `TooLittleData`.

    `classes` turns the protocol's classes into those to select. `select` says how those trials are
    cut and filtered, and drops the ones that cannot be used. A method with a `classifier` gets a
    headline and a live model. `group` is its part of a cohort's report.

    Every method of EEG gets the controls and the option `measures`. One with no classifier can tell
    the controls of its `stimulator`, and of a `pair` of classes that it tests. It has
    `usual_measures` for when none is given. If it `selects_waveforms`, amplitudes are measured with
    its own filter and baseline.
    """

    compute: Callable[[Prepared, OwnOptions], OwnResult]
    sections: Callable[[OwnResult], list[Section]]
    methods_text: Callable[[OwnOptions, OwnResult], str]
    summary: Callable[[OwnResult], list[str]] = lambda result: []
    classes: Callable[[tuple[str, ...]], Sequence[str]] = lambda named: named
    select: Callable[[Epochs, OwnOptions], Epochs] = in_the_named_window
    classifier: Callable[[Epochs, OwnOptions], Classifier] | None = None
    stimulator: Callable[[Epochs, OwnOptions], StimulatorTraits] = as_the_protocol_drives_it
    pair: Callable[[Epochs, OwnOptions], Sequence[str]] = lambda epochs, options: ()
    usual_measures: Callable[[Epochs], Sequence[WantedMeasure]] = lambda epochs: ()
    selects_waveforms: bool = False
    group: Callable[[Cohort], GroupReport] = lambda cohort: GroupReport()

    def report_part(self, options: OwnOptions, result: OwnResult | Unavailable) -> ReportPart:
        if isinstance(result, Unavailable):
            return ReportPart()
        return ReportPart(
            sections=self.sections(result),
            summary=self.summary(result),
            warnings=result.warnings,
            comparisons=result.comparisons,
            published=result.published,
            measures=result.measures,
            methods=[self.methods_text(options, result)],
            stored=result.stored(),
            files=result.files(),
        )


def method_named(name: str) -> Method[Any, Any]:
    return resolve_name(info_of(name).method)


def leading(part: ReportPart) -> ReportPart:
    """With its sections at the top of the report."""
    return replace(part, sections=[replace(section, leads=True) for section in part.sections])
