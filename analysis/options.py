"""The analyses by name, and the options that each takes in a protocol."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from protocols.errors import suggest
from protocols.formats.events import AWAITED, RESPONSE
from protocols.model.analysis_spec import AnalysisSpec
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.curves import Curve
from protocols.reading.document import Document
from protocols.reading.validation import validate
from protocols.strict import Folded, Several, Strict

Band = tuple[float, float]
# What can group the trials, besides a protocol's own values.
OF_THE_ANSWER = ("answer", "correct")


class Options(Strict):
    """`permutations` sets the p-value's resolution; by default it suits the decoder's speed."""

    permutations: int | None = Field(default=None, ge=19, le=100_000)


class EvokedOptions(Options):
    """With `trains`, each block is one train in which the first class is the target."""

    trains: bool = False


class CspOptions(Options):
    filters_per_end: int = Field(default=3, ge=1, le=32)


class SelectiveOptions(CspOptions):
    left_hz: float = Field(default=23, gt=0)
    right_hz: float = Field(default=27, gt=0)


class LocationOptions(Options):
    channels: int = Field(default=101, ge=1)
    wavelet: Literal["db2", "db4", "db8", "sym4", "haar"] = "db4"
    reject_uv: float = Field(default=200, gt=0)
    control_ms: float = Field(default=15, gt=0, le=100)
    catch: str = "catch"


class TextureOptions(Options):
    segment_s: float = Field(default=0.33, ge=0.1, le=4)
    mu_hz: Band = (8, 15)
    beta_hz: Band = (16, 30)


class FabricOptions(Options):
    window_s: float = Field(default=1, ge=0.25, le=30)
    total: Literal["shared", "own"] = "shared"
    cohort_model: str = ""
    exclude: tuple[str, ...] = ("M1", "M2")


class BehaviourOptions(Options):
    """Every analysis without a classifier has these, since any study may take answers."""

    by: Several[Folded] = ()
    against: str = ""
    fit_by: Several[Folded] = ()
    curve: Curve | None = None
    log_axis: bool | None = None
    responses: Several[str] = ()


class NamedPeak(Strict):
    name: str
    channel: str
    window_s: Band
    sign: Literal["negative", "positive"]


class AverageOptions(BehaviourOptions):
    """`difference` is the first group minus the second."""

    baseline_s: Band | None = None
    artefact_s: Band | Literal["find", "keep"] = "find"
    reject_uv: float | None = Field(default=None, gt=0)
    channels: Several[str] = ()
    difference: tuple[str, str] | None = None
    peaks: Several[NamedPeak] = ()

    @model_validator(mode="after")
    def _spans_rise(self) -> Self:
        spans = (self.baseline_s, self.artefact_s, *(each.window_s for each in self.peaks))
        if any(isinstance(span, tuple) and span[0] >= span[1] for span in spans):
            raise ValueError("a span of time must go from the lower number to the higher")
        return self


class SpectrumOptions(BehaviourOptions):
    frequencies_hz: Several[Annotated[float, Field(gt=0)]] = ()
    channels: Several[str] = ()


@dataclass(frozen=True)
class Kind:
    """`module` is imported only when needed.

    If it `classifies`, it has a function `find_headline(analysis)`, and otherwise
    `report(analysis)`.
    """

    module: str
    options: type[Options] = Options
    classifies: bool = True


KINDS: Mapping[str, Kind] = {
    "csp": Kind("analysis.studies.general", CspOptions),
    "rhythms": Kind("analysis.studies.general"),
    "evoked": Kind("analysis.studies.general", EvokedOptions),
    "average": Kind("analysis.average", AverageOptions, classifies=False),
    "spectrum": Kind("analysis.spectrum", SpectrumOptions, classifies=False),
    "behaviour": Kind("analysis.behaviour", BehaviourOptions, classifies=False),
    "texture": Kind("analysis.studies.texture", TextureOptions),
    "location": Kind("analysis.studies.location", LocationOptions),
    "selective-sensation": Kind("analysis.studies.selective", SelectiveOptions),
    "fabric": Kind("analysis.studies.fabric", FabricOptions),
}


def check_spec(spec: AnalysisSpec, document: Document | None = None) -> Options:
    """The analysis's options. Cheap, so that a mistake is found before a session, not after."""
    document = document or Document("The analysis", {})
    if spec.name not in KINDS:
        hint = suggest(spec.name, KINDS)
        raise document.error(("analysis", "name"), f"there is no analysis '{spec.name}'. {hint}")
    return validate(KINDS[spec.name].options, spec.options, document, ("analysis", "options"))


def check_names(protocol: Protocol, plan: Plan, spec: AnalysisSpec | None = None) -> None:
    """The events and values that an analysis names must be ones that its sessions will have."""
    spec, error = spec or protocol.outline.analysis, protocol.document.error
    options, events = check_spec(spec, protocol.document), {step.event for step in plan.steps()}
    events |= {RESPONSE, "contact", *[AWAITED] * any(step.wait_for for step in plan.steps())}
    for name in set(spec.event) - events:
        raise error(("analysis", "event"), f"no step is named '{name}'. {suggest(name, events)}")
    if not isinstance(options, BehaviourOptions):
        return
    values = {name for segment in plan.segments if segment.trial for name in segment.values}
    values |= plan.kept.keys()
    questions = {name for segment in plan.segments if segment.trial for name in segment.may_ask}
    answers = {f"{question}_{aspect}" for question in questions for aspect in OF_THE_ANSWER}
    quantities = {*values, *protocol.outline.staircases, "level"}
    for key, names, known in (
        ("by", options.by, {*values, *answers, *OF_THE_ANSWER}),
        ("fit_by", options.fit_by, {*values, *answers}),
        ("against", [options.against.casefold()] * bool(options.against), quantities),
    ):
        for name in set(names) - known:
            hint = suggest(name, sorted(known))
            raise error(("analysis", "options", key), f"no trial has a value '{name}'. {hint}")
