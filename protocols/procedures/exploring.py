"""Going through every way that a segment or a rule could go, before the session starts."""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from typing import TypeVar

from protocols.errors import InputError
from protocols.model.answers import NO_ANSWER
from protocols.model.plan import Question
from protocols.model.protocol import Protocol
from protocols.model.ranges import Range
from protocols.procedures.names import question_in
from protocols.procedures.possible import Outcome, Possible
from protocols.procedures.reactions import Reactions
from protocols.procedures.unknowns import (
    MISSED,
    NOT_ASKED,
    Unknown,
    Unknowns,
    is_judged_alike,
    may_turn,
    question_of,
)
from protocols.procedures.values import Values
from protocols.reading.document import Location
from protocols.reading.expressions import Comparison, ValueOf, side_value
from protocols.reading.placeholders import lone_name

Item = TypeVar("Item")
AlsoTry = Callable[[str, Possible, Mapping[str, str]], Sequence[str]]
_MOST_PATHS = 512
_NONE = Range((NO_ANSWER,))


class Path:
    """One way through a series of choices. Past those that it was given, it takes the first."""

    def __init__(self, taken: Sequence[int] = ()) -> None:
        self._taken = list(taken)
        self._widths: list[int] = []

    def choose(self, items: Sequence[Item]) -> Item:
        if len(self._widths) == len(self._taken):
            self._taken.append(0)
        self._widths.append(len(items))
        return items[self._taken[len(self._widths) - 1]]

    def next_path(self) -> "Path | None":
        for depth in reversed(range(len(self._widths))):
            if self._taken[depth] + 1 < self._widths[depth]:
                return Path([*self._taken[:depth], self._taken[depth] + 1])
        return None


def paths(too_many: Callable[[str], InputError]) -> Iterator[Path]:
    """Each must be followed to its end before the next is asked for."""
    path = Path()
    for _ in range(_MOST_PATHS):
        yield path
        if (following := path.next_path()) is None:
            return
        path = following
    raise too_many(
        "it depends on too many answers and thresholds at once: there are over "
        f"{_MOST_PATHS} ways for it to go. Use fewer."
    )


class Explored(Reactions):
    """It follows one `Path`. A comparison narrows down what its name can be, and a name gets one
    value only where that is needed. `chosen` has the values that were given so.
    `also_try` gives further values of a name, from those that are left and the others' so far.
    """

    def __init__(
        self,
        protocol: Protocol,
        is_trial: bool,
        unknowns: Unknowns,
        path: Path,
        also_try: AlsoTry = lambda *_: (),
    ) -> None:
        super().__init__(protocol, is_trial)
        self._also_try = also_try
        self._unknowns, self._path = unknowns, path
        self._left: dict[str, Possible] = {}
        self._guessed: dict[Hashable, bool] = {}
        self.chosen: dict[str, str] = {}
        self._decided: dict[str, bool] = {}

    @property
    def cause(self) -> str:
        """What leads along this path, in words."""
        said = [f"${name} is {value}" for name, value in self.chosen.items()]
        said += (f"'{text}' is {str(result).lower()}" for text, result in self._decided.items())
        return " and ".join(said)

    def value_of(self, name: str) -> str:
        unknown = self._unknown(name)
        left = self._left[unknown.key]
        if len(left.values) > 1:
            to_try = left.to_try(self._unknowns.needs_the_middle(unknown.key))
            to_try += (v for v in self._also_try(name, left, self.chosen) if v not in to_try)
            left = self._left[unknown.key] = left.only(self._path.choose(to_try))
        self.chosen[name] = unknown.read(left.values[0])
        return self.chosen[name]

    def decide(self, comparison: Comparison, values: Values, at: Location) -> bool:
        basis = values.basis(comparison.names)
        for name in comparison.names:
            if name not in values:
                values.required(name, at)
        if not basis.adaptive:
            return super().decide(comparison, values, at)
        is_bent = any(may_turn(text) for _, text in basis.given)
        is_direct = not any("$" in text for _, text in basis.given)
        result = self.compare(
            comparison,
            basis.adaptive,
            key=basis.given,
            look_up=lambda adaptive: values.answered_by(adaptive).__getitem__,
            is_exact=is_direct or (not is_bent and comparison.sign != "=="),
        )
        return super().decide(comparison, values, at) if result is None else result

    def compare(
        self,
        comparison: Comparison,
        names: Sequence[str],
        key: Hashable,
        look_up: Callable[[ValueOf], ValueOf],
        is_exact: bool = True,
    ) -> Outcome:
        """`look_up` gives all its values from those of the unknown `names`, and `key` stands for
        it. None means that this path has come to values with which it cannot be worked out.

        Where it cannot be told which values make it true, both outcomes are taken as possible.
        """
        unknowns = {name: self._unknown(name) for name in names}
        settled = {
            name: unknown.read(left.values[0])
            for name, unknown in unknowns.items()
            if len((left := self._left[unknown.key]).values) == 1
        }
        open_names = {name: each for name, each in unknowns.items() if name not in settled}
        key = comparison, key, tuple(settled.items()), tuple(map(self._form_of, open_names))

        def values_at(value: str) -> ValueOf:
            read = settled | {name: each.read(value) for name, each in open_names.items()}
            return look_up(read.__getitem__)

        def outcome_of(value: str) -> Outcome:
            try:
                return comparison.holds(values_at(value))
            except (ValueError, InputError):
                return None

        if not open_names:
            result = outcome_of("")
        elif len({each.key for each in open_names.values()}) > 1:
            result = self._guess(key)
        else:
            unknown = next(iter(open_names.values()))
            sides = [side for side in (comparison.left, comparison.right) if side]
            mentioned = _fixed_sides(sides, open_names, values_at(NO_ANSWER))
            is_plain = all(lone_name(side) or "$" not in side for side in sides)
            is_smooth = comparison.sign != "==" and not may_turn(str(comparison))
            left = self._left[unknown.key]
            is_sure = left.is_complete or (is_exact and (is_plain or is_smooth))
            if is_sure or {True, False} <= left.split(key, outcome_of, mentioned).keys():
                result = self._narrow(unknown, key, outcome_of, mentioned)
            else:
                result = self._guess(key)
        if result is not None:
            self._decided[str(comparison)] = result
        return result

    def _guess(self, key: Hashable) -> bool:
        if key not in self._guessed:
            self._guessed[key] = self._path.choose([True, False])
        return self._guessed[key]

    def _narrow(
        self,
        unknown: Unknown,
        key: Hashable,
        outcome_of: Callable[[str], Outcome],
        tried: Collection[str],
    ) -> Outcome:
        parts = self._left[unknown.key].split(key, outcome_of, tried)
        outcome = self._path.choose(list(parts))
        self._left[unknown.key] = parts[outcome]
        return outcome

    def _form_of(self, name: str) -> Hashable:
        """Two trials may judge the same possible answers differently."""
        own = self._own_question(name)
        return name, own and own.step.answer

    def _unknown(self, name: str) -> Unknown:
        unknown = self._find(name)
        self._left.setdefault(unknown.key, unknown.possible)
        return unknown

    def _find(self, name: str) -> Unknown:
        own, unknowns = self._own_question(name), self._unknowns
        if (asked := question_in(name)) is None:
            return unknowns.of_session(name)
        if own:
            return self._of_question(name, frozenset([question_of(own)]), is_own=True)
        if self._is_not_asked(name):
            return unknowns.within(f"not asked/{name}", _NONE)
        forms = self._protocol.questions.get(asked.question, frozenset())
        return self._of_question(name, forms, is_own=False)

    def _of_question(self, name: str, questions: frozenset[Question], is_own: bool) -> Unknown:
        asked, unknowns = question_in(name), self._unknowns
        assert asked
        key = f"{'own' if is_own else 'earlier'}/{asked.question}"
        if asked.aspect == "correct" and not is_judged_alike(questions):
            return unknowns.within(f"{key}/correct", Range(("yes", "no", NO_ANSWER)))
        answer = unknowns.answer_to(key, questions, is_own, asked.aspect)
        if asked.aspect != "rt":
            return answer
        self._left.setdefault(key, answer.possible)
        if not self._narrow(answer, "given", lambda v: v not in (MISSED, NOT_ASKED), ()):
            return unknowns.within(f"{key}/no time", _NONE)
        longest_s = max(question.longest_s for question in questions)
        return unknowns.within(f"{key}/rt", Range(span=(0, longest_s)))


def _fixed_sides(sides: Sequence[str], open_names: Collection[str], value_of: ValueOf) -> list[str]:
    """The values that something unknown is compared with."""
    fixed = []
    for side in (side for side in sides if lone_name(side) not in open_names):
        try:
            fixed.append(side_value(side, value_of))
        except (ValueError, InputError):
            # The side is made from what is unknown, so it has no one value.
            continue
    return [value for value in fixed if value != NO_ANSWER]
