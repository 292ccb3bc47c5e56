"""A protocol: what a study does, before a seed fixes its order."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from protocols.model.analysis_spec import AnalysisSpec
from protocols.model.cells import Cells
from protocols.model.kept import Change, Kept
from protocols.model.plan import Question
from protocols.model.settings import Setting
from protocols.model.staircase import Staircase
from protocols.model.tree import StepNode, Steps, Test, questions_in
from protocols.reading.document import Document
from protocols.strict import Folded, Name, Several, Strict

PROTOCOL_FORMAT = 4
MOST_TRIALS = 20_000
MOST_CHANNELS = 1024

# A block's keys that hold sentences, and no steps.
BLOCK_TEXT_KEYS = ("instructions", "confirm_first")
BLOCK_STEP_KEYS = ("before", "trial", "between_trials", "after", "masking", *BLOCK_TEXT_KEYS)
BLOCK_RULE_KEYS = ("if", "until", "keep")
PROTOCOL_STEP_KEYS = ("trial", "between_blocks", "before_restart", "ending", "instructions")
# By condition, how likely each condition is to follow it.
Transitions = dict[str, dict[str, Annotated[float, Field(ge=0)]]]
_ORDER_KINDS = {
    "sequence": ("sequence",),
    "markov": ("markov", "switch", "trials"),
    "roving": ("roving", "trials"),
    "targets": ("targets", "min_between", "rounds", "of"),
    "rounds": ("rounds",),
}
_LIMITS = ("max_run", "never_twice", "never_first", "first")


class Condition(Strict):
    """`count` multiplies a block's `each`. Steps use `values` as `$names`."""

    name: Name
    count: int = Field(default=1, ge=1)
    values: dict[str, str] = Field(default_factory=dict)


class Order(Strict):
    """A `table` is put into `sequence` as the protocol is read.

    The limits are on conditions, or else on the levels of the factor that `of` names.
    """

    shuffle: bool = True
    max_run: int | None = Field(default=None, ge=1)
    never_twice: tuple[str, ...] = ()
    never_first: tuple[str, ...] = ()
    first: Test | None = None
    of: Folded | None = None
    rounds: bool = False
    targets: Several[str] = ()
    min_between: int = Field(default=1, ge=1)
    sequence: tuple[dict[str, str], ...] = ()
    table: str = ""
    markov: Several[Transitions] = ()
    switch: float = Field(default=0, ge=0, le=1)
    roving: tuple[int, int] | None = None
    trials: int = Field(default=0, ge=0, le=MOST_TRIALS)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kind = next((kind for kind in _ORDER_KINDS if getattr(self, kind)), "")
        own = _ORDER_KINDS.get(kind, ("shuffle", *_LIMITS, "of", "rounds"))
        if stray := sorted(self.model_fields_set - set(own)):
            raise ValueError(
                f"'{stray[0]}' does not go with {kind or 'a plain shuffle'}. Remove it"
            )
        if self.of and not (self.max_run or self.never_twice or self.never_first or self.targets):
            raise ValueError("'of' says what a limit applies to. Add one, such as 'max_run: 1'")
        if "trials" in own and not self.trials:
            raise ValueError("the key 'trials' is missing. Add it")
        if self.roving and not 1 <= self.roving[0] <= self.roving[1]:
            raise ValueError("roving is the shortest and the longest train, as in [2, 8]")
        if (len(self.markov) > 1) != bool(self.switch):
            raise ValueError("several regimes under 'markov' and a 'switch' above 0 go together")
        return self

    @property
    def names(self) -> set[str]:
        """The values that its limits look at."""
        return {*filter(None, [self.of]), *(self.first.expression.names if self.first else ())}

    @property
    def has_limits(self) -> bool:
        return any(getattr(self, key) for key in _LIMITS)


class Block(Strict):
    """`only_if` is what a file calls `if`. `until` and `keep` are looked at after each run."""

    name: Name
    repeat: int = Field(default=1, ge=0, le=MOST_TRIALS)
    when: dict[str, str] = Field(default_factory=dict)
    only_if: Test | None = Field(default=None, alias="if")
    until: Test | None = None
    keep: tuple[Change, ...] = ()
    values: dict[str, str] = Field(default_factory=dict)
    conditions: tuple[str, ...] = ()
    each: int = Field(default=1, ge=0)
    order: Order = Order()
    split: int = Field(default=1, ge=1, le=1000)
    block_order: Literal["shuffled", "latin-square"] | None = None
    repeats_together: bool = False
    instructions: Several[str] = ()
    confirm_first: Several[str] = ()
    masking: StepNode | None = None
    before: Steps = ()
    trial: Steps = ()
    between_trials: Steps = ()
    after: Steps = ()

    @model_validator(mode="after")
    def _has_repeats_to_end(self) -> Self:
        if self.until and "repeat" not in self.model_fields_set:
            raise ValueError("'until' ends a block's repeats. Add 'repeat', with the most of them")
        if self.until and (self.split > 1 or self.block_order):
            raise ValueError("'until' goes with neither 'split' nor 'block_order'. Remove one")
        if self.repeats_together and not self.block_order:
            raise ValueError("'repeats_together' is for a block with a 'block_order'. Add one")
        return self

    @property
    def step_lists(self) -> list[Steps]:
        return [self.before, self.trial, self.between_trials, self.after]


class Levels(Strict):
    """The range in which each stimulator's level is set with the participant."""

    min: float = Field(default=0, ge=0, le=1)
    max: float = Field(default=1, ge=0, le=1)
    start: float = Field(default=1, ge=0, le=1)

    @model_validator(mode="after")
    def _start_is_inside(self) -> Self:
        if not self.min <= self.start <= self.max:
            raise ValueError("start must lie between min and max")
        return self


class Amplifier(Strict):
    """What the study was designed for. The simulated rig has it; a real one may differ."""

    rate_hz: float = Field(default=250, ge=100, le=20_000)
    channels: tuple[Name, ...] = Field(
        default=("Fp1", "Fp2", "Fz", "FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz", "Oz"),
        min_length=1,
        max_length=MOST_CHANNELS,
    )

    @field_validator("channels")
    @classmethod
    def _expand_ranges(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        names: list[str] = []
        for entry in given:
            if span := re.fullmatch(r"(\D+)(\d{1,4})\.\.\1(\d{1,4})", entry):
                names += [f"{span[1]}{n}" for n in range(int(span[2]), int(span[3]) + 1)]
            else:
                names.append(entry)
        if not 0 < len(set(names)) == len(names) <= MOST_CHANNELS:
            raise ValueError(f"give 1 to {MOST_CHANNELS} channels, each once")
        return tuple(names)


class VirtualParticipant(Strict):
    """Its traits stay as written, since a trial's values may enter them."""

    threshold: str = ""
    spread: str = "0.25"
    bias: str = "0.05"
    lapse: str = "0.02"
    reaction_s: str = "0.45"
    rating: str = ""


class Outline(Strict):
    """The keys of a protocol file."""

    format: int = Field(ge=1)
    name: Name
    title: str = ""
    description: str = ""
    citation: str = ""
    settings: dict[str, Setting] = Field(default_factory=dict)
    amplifier: Amplifier | None = None
    eeg: bool = True
    levels: Levels | None = None
    simulated_effect: float = Field(default=1, ge=0, le=100)
    virtual_participant: VirtualParticipant = VirtualParticipant()
    instructions: Several[str] = ()
    values: dict[str, str] = Field(default_factory=dict)
    staircases: dict[str, Staircase] = Field(default_factory=dict)
    kept: dict[str, Kept] = Field(default_factory=dict)
    conditions: Any
    blocks: tuple[Block, ...] = Field(min_length=1)
    trial: Steps = ()
    between_blocks: Steps = ()
    before_restart: Steps = ()
    ending: Steps = ()
    resume_from: Literal["trial", "block"] = "trial"
    analysis: AnalysisSpec

    @property
    def own_step_lists(self) -> list[Steps]:
        return [self.trial, self.between_blocks, self.before_restart, self.ending]

    @property
    def all_steps(self) -> Steps:
        lists = [*self.own_step_lists, *(s for block in self.blocks for s in block.step_lists)]
        return tuple(node for steps in lists for node in steps)


@dataclass(frozen=True)
class Protocol:
    """A checked protocol. `text` is YAML that gives the same protocol with no table.

    `formulas` are those of its values that stay as written until a trial works them out.
    `warnings` are about what it says in vain. `doubts` say where a stimulus gets another strength
    than was plainly meant. Only one that `has_been_run`, from a session's folder, can have those.
    `cells` and `questions` are what a first plan has shown it to counterbalance and to ask.
    """

    outline: Outline
    conditions: tuple[Condition, ...]
    text: str
    document: Document
    formulas: frozenset[str] = frozenset()
    has_been_run: bool = False
    doubts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    cells: Cells = field(default_factory=Cells)
    questions: Mapping[str, frozenset[Question]] = field(default_factory=dict)

    @cached_property
    def question_names(self) -> frozenset[str]:
        """Also of the questions that its present settings leave out."""
        return questions_in(self.outline.all_steps)

    @property
    def name(self) -> str:
        return self.outline.name

    @property
    def title(self) -> str:
        return self.outline.title or self.outline.name

    @property
    def labels(self) -> dict[str, str]:
        """Each condition in plain words: its `label`, or else its name."""
        return {each.name: each.values.get("label") or each.name for each in self.conditions}
