"""A block's `if`, `until` and `keep`, checked for every way that the answers could go."""

from collections.abc import Callable, Mapping
from functools import partial
from random import Random

from protocols.errors import InputError
from protocols.formats.events import PRACTICE
from protocols.model.kept import Change
from protocols.model.plan import RunRules
from protocols.model.protocol import Protocol
from protocols.model.tree import Term, Test
from protocols.procedures.adapting import Adapting
from protocols.procedures.names import number_text
from protocols.procedures.reactions import Reactions
from protocols.procedures.runs import Run
from protocols.procedures.values import Values, holds, settled
from protocols.reading.arithmetic import has_draw
from protocols.reading.document import Location
from protocols.reading.expressions import NONE, ValueOf, side_value
from protocols.reading.numbers import number_in


class Rules:
    """`note_use` is told the names that a rule looks up, with the rule's place."""

    def __init__(
        self,
        protocol: Protocol,
        adapting: Adapting,
        seed: int,
        note_use: Callable[[list[str], Run, Location], None],
    ) -> None:
        self._protocol, self._adapting, self._seed = protocol, adapting, seed
        self._error, self._note_use = protocol.document.error, note_use

    def check_before(self, run: Run) -> None:
        if run.only_if:
            self._check_test(run.only_if, run)

    def check_after(self, run: Run) -> None:
        block = run.block
        if block.keep and run.name == PRACTICE:
            raise self._error((*run.at, "keep"), "practice is not kept. Move this to a real block.")
        for test in filter(None, (block.until, *(change.test for change in block.keep))):
            self._check_test(test, run)
        for change in block.keep:
            self._require_meant_numbers(change)
            self._check(partial(self._checked_change, change), run, (*run.at, "keep"))

    def of(self, run: Run) -> RunRules:
        def rule(test: Test | None) -> Callable[[ValueOf], bool] | None:
            return partial(self._holds, test, run) if test else None

        index = run.at[1]
        assert isinstance(index, int)
        return RunRules(
            block=index,
            values=run.values,
            only_if=rule(run.only_if),
            until=rule(run.block.until),
            changes=partial(self._changes, run) if run.block.keep else None,
        )

    def _values(self, run: Run, adaptive: ValueOf) -> Values:
        seed = f"{self._seed}/{run.name}/rules"
        return Values(self._protocol, run.values, Random(seed), adaptive, seed)

    def _holds(self, test: Test, run: Run, adaptive: ValueOf) -> bool:
        value_of = partial(self._values(run, adaptive).required, at=test.at)
        return holds(test, value_of, self._protocol.document)

    def _changes(self, run: Run, adaptive: ValueOf) -> dict[str, float]:
        """Each entry sees the values from before the run's changes. A later one wins."""
        changed: dict[str, float] = {}
        for change in run.block.keep:
            if change.test is None or self._holds(change.test, run, adaptive):
                changed |= self._new_values(change, self._values(run, adaptive))
        return changed

    def _new_values(self, change: Change, values: Values) -> dict[str, float]:
        """A value that is made from a missing answer stays as it was."""
        numbers = {name: self._number(term, values) for name, term in change.values.items()}
        kept = self._protocol.outline.kept
        return {name: kept[name].bounded(n) for name, n in numbers.items() if n is not None}

    def _number(self, term: Term, values: Values) -> float | None:
        try:
            text = side_value(term.text, partial(values.required, at=term.at))
        except InputError:
            raise
        except ValueError as error:
            raise self._error(term.at, f"in '{term.text}', {error}.") from None
        if text != NONE and number_in(text) is None:
            raise self._error(term.at, f"'{text}' is no number, and only a number can be kept.")
        return number_in(text)

    def _require_meant_numbers(self, change: Change) -> None:
        for name, term in change.values.items():
            values = self._protocol.outline.kept[name].range
            if term.is_plain and (term.text.startswith("+") or term.text not in values):
                reason = f"this is what '{name}' becomes, so it must be {values}."
                raise self._error(term.at, f"{reason} To add to it, write ${name} + 1.")

    def _checked_change(self, change: Change, reactions: Reactions, values: Values) -> object:
        is_made = change.test is None or reactions.holds(change.test, values)
        return is_made and self._new_values(change, values)

    def _check_test(self, test: Test, run: Run) -> None:
        self._check(lambda reactions, values: reactions.holds(test, values), run, test.at)

    def _check(self, rule: Callable[[Reactions, Values], object], run: Run, at: Location) -> None:
        explored = self._adapting.explore(lambda r: rule(r, self._values(run, r.value_of)), at)
        used = list({name: None for reactions, _ in explored for name in reactions.used})
        if name := self._adapting.tracks.staircase_among(used, run.values, at):
            raise self._error(at, f"only a trial can follow a staircase. Use ${name}_threshold.")
        self._note_use(used, run, at)


def kept_at_start(protocol: Protocol, carried: Mapping[str, float]) -> dict[str, float]:
    """`carried` are the values from the participant's last visit."""
    return {
        name: kept.bounded(carried.get(name, kept.start)) if kept.now is None else kept.now
        for name, kept in protocol.outline.kept.items()
    }


def with_kept(
    protocol: Protocol, values: Mapping[str, str], kept: Mapping[str, float]
) -> dict[str, str]:
    """A value that is also drawn at random cannot be worked out again, and is left out."""
    known = {n: t for n, t in values.items() if not (t in protocol.formulas and has_draw(t))}
    return settled(protocol, known | {n: number_text(v) for n, v in kept.items()}, Random(0))
