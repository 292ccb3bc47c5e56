"""Which of a protocol's values reach which of its steps.

A trial looks a `$name` up in its row of the order, its condition, its block, the settings and the
protocol's own `values`, in that order. Every trial that the protocol could have is followed here.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from itertools import product
from typing import Any

from protocols.model.levels import Missing, missing_in
from protocols.model.protocol import Block, Condition, Outline
from protocols.model.tree import (
    BranchNode,
    Part,
    StepNode,
    Steps,
    StimulusNode,
    Term,
    Test,
    TrainNode,
    names_of,
    steps_in,
    terms_in,
)
from protocols.reading.document import Document, Location
from protocols.reading.expressions import Comparison, is_same_value
from protocols.reading.parsing import parse_part, parse_term
from protocols.reading.placeholders import names_in
from protocols.reading.strength_names import names_a_strength

# The branches that a step stands in: each test, and how it must come out.
Guards = tuple[tuple[Test, bool], ...]
_NEVER_FILLED = ("title", "description", "citation")
_GROUPING_OPTIONS = ("by", "fit_by", "against")


class Scope(Enum):
    ORDER = "order"
    CONDITION = "condition"
    BLOCK = "block"
    SETTING = "setting"
    PROTOCOL = "protocol"


class Use(Enum):
    """What a value is read for. `STIMULUS` is any other say in one, such as its device."""

    STRENGTH = "strength"
    STIMULUS = "stimulus"
    OTHER = "other"


@dataclass(frozen=True, eq=False)
class Holder:
    """A condition, a block or the like. A key that was left empty is among its `blank_names`."""

    scope: Scope
    name: str
    at: Location
    values: Mapping[str, Term]
    blank_names: frozenset[str] = frozenset()


@dataclass(eq=False)
class Context:
    """One kind of trial, or a block's steps outside its trials, and what is read there.

    `holders` are in the order in which a name is looked up. `stimuli` are those that are given.
    """

    holders: tuple[Holder, ...]
    uses: dict[str, set[Use]] = field(default_factory=lambda: defaultdict(set))
    stimuli: set[StimulusNode] = field(default_factory=set)
    has_solenoid: bool = False

    def holder_of(self, name: str) -> Holder | None:
        return next((holder for holder in self.holders if name in holder.values), None)

    def plain_value(self, name: str) -> str | None:
        """None where a setting or a draw could make it another."""
        holder = self.holder_of(name)
        if holder is None:
            return self.condition if name == "condition" else None
        is_fixed = holder.scope is not Scope.SETTING and holder.values[name].is_plain
        return holder.values[name].text if is_fixed else None

    @property
    def block(self) -> str:
        return next(holder.name for holder in self.holders if holder.scope is Scope.BLOCK)

    @property
    def condition(self) -> str | None:
        return next((h.name for h in self.holders if h.scope is Scope.CONDITION), None)


class Usage:
    """`uses` has, by holder and name, what each value is read for. An unused one has no entry.

    `tests` has each expression with the contexts that come to it.
    """

    def __init__(
        self, outline: Outline, conditions: Sequence[Condition], document: Document
    ) -> None:
        self._outline, self._document = outline, document
        self.uses: dict[tuple[Holder, str], set[Use]] = defaultdict(set)
        self.contexts: dict[Holder, list[Context]] = defaultdict(list)
        self.tests: dict[Test, list[tuple[Guards, Context]]] = defaultdict(list)
        self.settings = Holder(
            Scope.SETTING,
            name="",
            at=("settings",),
            values={
                name: Term(setting.value, ("settings", name), frozenset(), is_random=False)
                for name, setting in outline.settings.items()
            },
        )
        self._protocol = self._holder(Scope.PROTOCOL, "", ("values",), document.tree.get("values"))
        self.conditions = dict(self._condition_holders(conditions))
        self._read_by_trials = self._names_that_every_trial_reads()
        self._read_by_staircases = names_in(document.tree.get("staircases"))
        self._read_settings_outside_steps()
        listed = {name for block in outline.blocks for name in self._conditions_of(block)}
        self.conditions_not_run = self.conditions.keys() - listed
        for index, block in enumerate(outline.blocks):
            # A condition that no block runs today is judged as if each did.
            names = [*self._conditions_of(block), *self.conditions_not_run]
            self._follow_block(block, index, names)

    @property
    def analysed_names(self) -> set[str]:
        """Those by which the analysis groups its trials, and those that they are made from."""
        options = parse_part(self._outline.analysis.options, ())
        assert isinstance(options, Mapping)
        groupings = tuple(options.get(key) for key in _GROUPING_OPTIONS)
        names: set[str] = set()
        new = {term.text.casefold() for term in terms_in(groupings)}
        while new:
            names |= new
            terms = (h.values[name] for h in self.contexts for name in new & h.values.keys())
            new = {name for term in terms for name in term.names} - names
        return names

    def _conditions_of(self, block: Block) -> list[str]:
        in_order = {row["name"] for row in block.order.sequence}
        return [n for n in block.conditions or self.conditions if n in in_order or not in_order]

    def _holder(self, scope: Scope, name: str, at: Location, written: Any) -> Holder:
        entries = written.items() if isinstance(written, dict) else ()
        values = {
            key: parse_term(text, (*at, key))
            for key, text in entries
            if isinstance(text, str)
            and not (key in ("name", "count") and scope in (Scope.CONDITION, Scope.ORDER))
        }
        return Holder(scope, name, at, values, frozenset(self._document.blanks.get(at, ())))

    def _condition_holders(self, conditions: Sequence[Condition]) -> Iterator[tuple[str, Holder]]:
        written = self._document.tree["conditions"]
        if isinstance(written, list):
            for index, condition in enumerate(conditions):
                at: Location = ("conditions", index)
                yield (
                    condition.name,
                    self._holder(Scope.CONDITION, condition.name, at, written[index]),
                )
            return
        factors = [self._levels_of(*factor) for factor in written["cross"].items()]
        for condition, levels in zip(conditions, product(*factors), strict=True):
            values = {key: term for level in levels for key, term in level.values.items()}
            blank_names = frozenset(name for level in levels for name in level.blank_names)
            at = ("conditions", "cross")
            yield condition.name, Holder(Scope.CONDITION, condition.name, at, values, blank_names)

    def _levels_of(self, factor: str, written: list[Any]) -> list[Holder]:
        """A level's name is the factor's value."""
        return [
            self._holder(
                Scope.CONDITION,
                name="",
                at=("conditions", "cross", factor, index),
                written={factor: level["name"]} | level
                if isinstance(level, dict)
                else {factor: level},
            )
            for index, level in enumerate(written)
        ]

    def _names_that_every_trial_reads(self) -> set[str]:
        tree = self._document.tree
        names = names_in(tree.get("virtual_participant"))
        names |= {name for each in self._outline.staircases.values() for name in each.per}
        names |= {name.removeprefix("next_") for name in names_in(tree) if name.startswith("next_")}
        return names | {"label"}

    def _read_settings_outside_steps(self) -> None:
        """As in a block's `repeat`, a condition's `count` or an option of the analysis."""
        outline, tree = self._outline, self._document.tree
        holders = [self._protocol, *self.conditions.values()]
        inside = {term.at for holder in holders for term in holder.values.values()}
        inside |= {term.at for step in steps_in(outline.all_steps) for term in terms_in(step.keys)}
        names = {name for block in outline.blocks for name in block.when}
        names |= {name for setting in outline.settings.values() for name in setting.asked_when}
        for term in terms_in(parse_part(tree, ())):
            is_block_value = term.at[:1] == ("blocks",) and term.at[2:3] == ("values",)
            if term.at not in inside and not is_block_value and term.at[0] not in _NEVER_FILLED:
                names |= term.names
        for name in names & self.settings.values.keys():
            self.uses[self.settings, name].add(Use.OTHER)

    def _follow_block(self, block: Block, index: int, condition_names: Iterable[str]) -> None:
        outline, written = self._outline, self._document.tree["blocks"][index]
        own = self._holder(
            Scope.BLOCK, block.name, ("blocks", index, "values"), written.get("values")
        )
        outer = (own, self.settings, self._protocol)
        around = self._context(outer)
        masking = (block.masking,) if block.masking else ()
        for steps in (block.before, masking, *outline.own_step_lists[1:]):
            self._follow(steps, around)
        texts = [outline.instructions, block.instructions, block.confirm_first]
        self._read(names_in(texts), Use.OTHER, around)
        for test in filter(None, (block.only_if, block.until, *(c.test for c in block.keep))):
            self._read_test(test, (), Use.OTHER, around)
        self._read(names_of(tuple(change.values for change in block.keep)), Use.OTHER, around)
        rows: dict[str, dict[str, Holder]] = defaultdict(dict)
        for place, row in enumerate(block.order.sequence):
            if len(row) > 1 and repr(row) not in rows[row["name"]]:
                at = ("blocks", index, "order", "sequence", place)
                rows[row["name"]][repr(row)] = self._holder(Scope.ORDER, row["name"], at, row)
        plain_rows = {row["name"] for row in block.order.sequence if len(row) == 1}
        for name in condition_names:
            firsts: list[tuple[Holder, ...]] = [(row,) for row in rows[name].values()]
            if name in plain_rows or not firsts:
                firsts.append(())
            for first in firsts:
                trial = self._context((*first, self.conditions[name], *outer))
                for steps in (block.trial or outline.trial, block.between_trials, block.after):
                    self._follow(steps, trial)
                self._read(self._read_by_trials, Use.OTHER, trial)
                self._read(block.order.names, Use.OTHER, trial)
                if block.order.first:
                    self._read_test(block.order.first, (), Use.OTHER, trial)
                self._read(self._read_by_staircases, Use.STIMULUS, trial)

    def _context(self, holders: tuple[Holder, ...]) -> Context:
        context = Context(holders)
        for holder in holders:
            self.contexts[holder].append(context)
        return context

    def _read_test(self, test: Test, guards: Guards, use: Use, context: Context) -> None:
        self._read(test.expression.names, use, context)
        self.tests[test].append((guards, context))

    def _follow(self, nodes: Steps, context: Context, guards: Guards = ()) -> None:
        for node in nodes:
            asked = node.when.keys() if isinstance(node.when, Mapping) else ()
            use = Use.STIMULUS if _has_stimuli((node,)) else Use.OTHER
            self._read({*asked, *names_of(node.when)}, use, context)
            if _is_never_played(node.when, context):
                continue
            if isinstance(node, TrainNode):
                self._read(names_of(node.timing), Use.OTHER, context)
                self._follow((*node.steps, *filter(None, [node.around])), context, guards)
            elif isinstance(node, BranchNode):
                self._read_test(node.test, guards, use, context)
                for outcome, steps in ((True, node.then), (False, node.otherwise)):
                    if _plain_outcome(node.test, context) in (outcome, None):
                        self._follow(steps, context, (*guards, (node.test, outcome)))
            else:
                self._follow_step(node, context)

    def _follow_step(self, step: StepNode, context: Context) -> None:
        self._read(step.names, Use.OTHER, context)
        if "solenoid" in step.keys:
            context.has_solenoid = True
            self._read(names_of(step.keys["solenoid"]), Use.STIMULUS, context)
        for stimulus in step.stimuli:
            self._read(names_of(stimulus.keys), Use.STIMULUS, context)
            if not _is_left_out(stimulus, context):
                context.stimuli.add(stimulus)
                for key in filter(names_a_strength, stimulus.keys):
                    self._read(names_of(stimulus.keys[key]), Use.STRENGTH, context)

    def _read(self, names: Iterable[str], use: Use, context: Context) -> None:
        for name in names:
            if use in context.uses[name]:
                continue
            context.uses[name].add(use)
            if holder := context.holder_of(name):
                self.uses[holder, name].add(use)
                term = holder.values[name]
                # Settings alone are put in as the file is read, and no trial can overrule them.
                if term.names <= self.settings.values.keys() and not term.is_random:
                    for setting in term.names:
                        self.uses[self.settings, setting].add(use)
                else:
                    self._read(term.names, use, context)


def has_no_strength(stimulus: StimulusNode) -> bool:
    """A lab's own driver may call it something else than `level`."""
    return stimulus.strength is Missing.UNSET and not any(map(names_a_strength, stimulus.keys))


def _has_stimuli(nodes: Steps) -> bool:
    return any(step.stimuli or "solenoid" in step.keys for step in steps_in(nodes))


def _plain_outcome(test: Test, context: Context) -> bool | None:
    """What a test comes to in every trial of this context, if the file alone decides that."""

    def decide(comparison: Comparison) -> bool | None:
        values = {name: context.plain_value(name) for name in comparison.names}
        try:
            return None if None in values.values() else comparison.holds(lambda n: values[n] or "")
        except ValueError:
            # The plan refuses it, if a trial comes to it.
            return None

    return test.expression.decided_by(decide)


def _plain_text(part: Part, context: Context) -> str | None:
    """What a part is in every trial of this context, if that is one text."""
    if not isinstance(part, Term):
        return None
    if part.is_plain:
        return part.text
    name = part.text.strip("${} ").casefold()
    return context.plain_value(name) if part.names == {name} else None


def _is_left_out(stimulus: StimulusNode, context: Context) -> bool:
    texts = (_plain_text(stimulus.keys.get(key), context) for key in ("device", "output"))
    return Missing.NONE in map(missing_in, texts)


def _is_never_played(when: Part, context: Context) -> bool:
    for name, wanted in when.items() if isinstance(when, Mapping) else ():
        value, terms = context.plain_value(name), list(terms_in(wanted))
        if value is None or not all(term.is_plain for term in terms):
            continue
        if not any(is_same_value(value, term.text.casefold()) for term in terms):
            return True
    return False
