"""Expressions that no condition, setting or answer could ever make true, or false."""

from collections.abc import Iterator, Sequence

from protocols.design.flaw import Flaw
from protocols.errors import InputError, suggest
from protocols.formats.events import PRACTICE, STIMULUS
from protocols.model.answers import NO_ANSWER
from protocols.model.protocol import MOST_TRIALS, Protocol
from protocols.model.ranges import ANYTHING, UNBOUNDED, Range, joined
from protocols.model.tree import Test
from protocols.procedures.exploring import Explored, Path, paths
from protocols.procedures.names import is_adaptive, question_in
from protocols.procedures.unknowns import Unknown, Unknowns
from protocols.reading.expressions import Comparison, Expression, parse_expression
from protocols.reading.placeholders import lone_name
from protocols.reading.usage import Context, Guards, Scope, Usage

_MOST_RUNS = 100
_COUNT = Range(span=(1, MOST_TRIALS), is_whole=True)
_OWN_RANGES = {
    "trial": joined([_COUNT, Range((NO_ANSWER,))]),
    "in_row": _COUNT,
    "number": _COUNT,
    "change": Range(("first", "standard", "deviant")),
}
# A bound that no value even reaches, as in `$accuracy < 80`, is in the wrong unit.
_AT_OR_BEYOND = {"<": ">=", "<=": ">=", ">": "<=", ">=": "<="}
_ANY_ANSWER = joined([ANYTHING, Range((NO_ANSWER,))])

# By name, the range of each value that is not the session's to decide.
_Ranges = tuple[tuple[str, Range], ...]


def never_true(protocol: Protocol, usage: Usage) -> Iterator[Flaw]:
    """A setting counts with every value that it may be given."""
    judge = _Judge(protocol, usage)
    yield from _selects_nothing(protocol, usage, judge)
    for test, places in usage.tests.items():
        situations = {
            (guards, judge.ranges([test, *(guard for guard, _ in guards)], context)): None
            for guards, context in places
        }
        everywhere = {((), ranges): None for _, ranges in situations}
        for comparison in test.expression.comparisons:
            alone = Expression(str(comparison), comparison)
            known = [ranges for _, ranges in everywhere]
            if not any(judge.may_hold(alone, *each) for each in everywhere):
                yield Flaw(test.at, judge.why(comparison, "never true", known))
                break
            if _compares_an_answer(comparison):
                never = [each for each in everywhere if not judge.may_hold(alone, *each)]
                for _, ranges in never[:1]:
                    where = " and ".join(f"${name} is {values}" for name, values in ranges)
                    text = f"'{comparison}' is never true where {where}, since that is no answer."
                    yield Flaw(test.at, f"{text} Check the question's choices.", is_refused=False)
            if comparison.sign in _AT_OR_BEYOND:
                beyond = Comparison(
                    comparison.left, _AT_OR_BEYOND[comparison.sign], comparison.right
                )
                opposite = Expression(str(beyond), beyond)
                if not any(judge.may_hold(opposite, *each) for each in everywhere):
                    text = judge.why(comparison, "true of every value", known)
                    yield Flaw(test.at, text, is_refused=False)
        else:
            if not any(judge.may_hold(test.expression, *each) for each in situations):
                is_guarded = any(judge.may_hold(test.expression, *each) for each in everywhere)
                where = " in the branch where it stands" if is_guarded else ""
                yield Flaw(test.at, f"'{test.expression.text}' is never true{where}. Correct it.")


def _selects_nothing(protocol: Protocol, usage: Usage, judge: "_Judge") -> Iterator[Flaw]:
    """A value in the analysis's `only` that no trial can have. The stimuli do not depend on it."""
    if protocol.outline.analysis.event != (STIMULUS,):
        # Another step may stand outside the trials, and name a condition of its own.
        return
    text = protocol.outline.analysis.options.get("only")
    try:
        comparisons = parse_expression(text).comparisons if text and isinstance(text, str) else ()
    except ValueError:
        # The analysis's own check refuses it, before any session.
        return
    trials = [context for holder in usage.conditions.values() for context in usage.contexts[holder]]
    for comparison in comparisons:
        # In the table, a staircase's column also has the zeros of its blank trials.
        if comparison.sign != "==" or comparison.names & protocol.outline.staircases.keys():
            continue
        test = Test(("analysis", "options", "only"), Expression(str(comparison), comparison))
        known = list(dict.fromkeys(judge.ranges([test], context) for context in trials))
        if not any(judge.may_hold(test.expression, (), ranges) for ranges in known):
            yield Flaw(test.at, judge.why(comparison, "never true", known), is_refused=False)


def _compares_an_answer(comparison: Comparison) -> bool:
    """With another value, as in `$choice_answer == $condition`."""
    names = [lone_name(side) for side in (comparison.left, comparison.right)]
    asked = (question_in(name) for name in names if name)
    is_an_answer = any(each and each.aspect == "answer" for each in asked)
    return comparison.sign == "==" and all(names) and is_an_answer


class _Imagined(Explored):
    """With `ranges` for the values that a trial would know."""

    def __init__(self, protocol: Protocol, unknowns: Unknowns, path: Path, ranges: _Ranges) -> None:
        super().__init__(protocol, False, unknowns, path)
        self._ranges = dict(ranges)

    def outcome(self, expression: Expression) -> bool | None:
        def decide(comparison: Comparison) -> bool | None:
            return self.compare(comparison, sorted(comparison.names), (), lambda known: known)

        return expression.decided_by(decide)

    def _find(self, name: str) -> Unknown:
        if name in self._ranges:
            return self._unknowns.within(name, self._ranges[name])
        # A trial's own answer and the last trial's are two things.
        unknown = super()._find(name)
        asked = question_in(name)
        is_previous = asked is not None and asked.is_previous
        return unknown._replace(key=f"previous/{unknown.key}") if is_previous else unknown


class _Judge:
    def __init__(self, protocol: Protocol, usage: Usage) -> None:
        self._protocol, self._usage = protocol, usage
        self._unknowns = Unknowns(protocol)

    def ranges(self, tests: Sequence[Test], context: Context) -> _Ranges:
        names = sorted({name for test in tests for name in test.expression.names})
        found = ((name, self._range_of(name, context)) for name in names)
        return tuple((name, values) for name, values in found if values)

    def may_hold(self, expression: Expression, guards: Guards, ranges: _Ranges) -> bool:
        """What cannot be worked out here is left for the plan to refuse."""
        try:
            for path in paths(InputError):
                imagined = _Imagined(self._protocol, self._unknowns, path, ranges)
                wanted = (*((test.expression, way) for test, way in guards), (expression, True))
                if all(imagined.outcome(each) in (way, None) for each, way in wanted):
                    return True
        except InputError:
            # There are too many ways to try them all.
            return True
        return False

    def why(self, comparison: Comparison, verdict: str, situations: Sequence[_Ranges]) -> str:
        text = f"'{comparison}' is {verdict}"
        for side, other in (
            (comparison.left, comparison.right),
            (comparison.right, comparison.left),
        ):
            if name := lone_name(side):
                own = [dict(ranges)[name] for ranges in situations if name in dict(ranges)]
                values = joined(own) if own else self._range_in_session(name)
                is_word = comparison.sign == "==" and values.words and not values.span
                fix = suggest(other.strip("'\""), values.words) if is_word else "Correct it."
                return f"{text}, since ${name} is {values}. {fix}"
        return f"{text}. Correct it."

    def _range_in_session(self, name: str) -> Range:
        if (asked := question_in(name)) is None:
            return self._unknowns.of_session(name).possible.within
        questions = self._protocol.questions.get(asked.question, ())
        answers = [question.answer for question in questions]
        if asked.aspect == "rt":
            return Range(span=(0, max((each.longest_s for each in questions), default=0)))
        if asked.aspect == "answer":
            return joined(answer.range for answer in answers)
        return Range(("yes", "no") if any(answer.right for answer in answers) else (NO_ANSWER,))

    def _range_of(self, name: str, context: Context) -> Range | None:
        """None for one that the session decides, and whose range the plan has shown."""
        protocol = self._protocol
        if (value := context.plain_value(name)) is not None:
            return Range((value.replace("$$", "$"),))
        if holder := context.holder_of(name):
            return self._of_setting(name) if holder.scope is Scope.SETTING else _ANY_ANSWER
        if name == "block":
            return self._of_block(context.block)
        if name == "next_condition":
            return Range(tuple(self._usage.conditions))
        if not is_adaptive(name, protocol) or "$" in name:
            return _OWN_RANGES.get(name, _ANY_ANSWER)
        asked = question_in(name)
        return _ANY_ANSWER if asked and asked.question not in protocol.questions else None

    def _of_setting(self, name: str) -> Range:
        setting = self._protocol.outline.settings[name]
        if not setting.is_number:
            return Range(setting.choices) if setting.choices else _ANY_ANSWER
        low = -UNBOUNDED if setting.min is None else setting.min
        high = UNBOUNDED if setting.max is None else setting.max
        return Range(span=(low, high), is_whole=setting.whole)

    def _of_block(self, name: str) -> Range:
        """A block that is repeated or split has a number after its name, and never the bare one."""
        block = next(each for each in self._protocol.outline.blocks if each.name == name)
        has_numbers = "repeat" in block.model_fields_set or block.split > 1
        if not has_numbers or name.casefold() == PRACTICE:
            return Range((name,))
        turns = [f"{name}-{turn}" for turn in range(1, max(block.repeat, _MOST_RUNS) + 1)]
        parts = (f"{turn}-{part}" for turn in turns for part in range(1, block.split + 1))
        return Range((*turns, *(parts if 1 < block.split < _MOST_RUNS else ())))
