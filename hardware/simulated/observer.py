"""What the virtual participant decides: a threshold, a bias, lapses and reaction times."""

import math
from collections.abc import Mapping
from random import Random
from statistics import NormalDist, median
from typing import NamedTuple

from protocols.formats.events import STIMULUS
from protocols.model.answers import Answer
from protocols.model.plan import Plan, Segment
from protocols.model.protocol import Protocol, VirtualParticipant
from protocols.procedures.curves import Curve, curve_of
from protocols.procedures.values import Values
from protocols.reading.numbers import number_in
from protocols.reading.placeholders import fill

_NORMAL = NormalDist()
_QUARTILE = _NORMAL.inv_cdf(0.75)
_BETWEEN_PEOPLE = 0.12
# Where nothing varies and no threshold is given, the stimulus is this many times the threshold.
_EASY = 1.3


class Decision(NamedTuple):
    """`value` is empty for no answer."""

    value: str
    reaction_s: float


class Observer:
    """`person` seeds its traits, and `seed` its noise. With an `effect` of 0 it only guesses."""

    def __init__(
        self, protocol: Protocol, plan: Plan, person: int, seed: int, effect: float
    ) -> None:
        self._protocol, self._effect, self._random = protocol, effect, Random(f"{seed}/answers")
        traits = Random(f"{person}/traits")
        self._keenness, self._pace = (traits.lognormvariate(0, _BETWEEN_PEOPLE) for _ in range(2))
        self._against = str(protocol.outline.analysis.options.get("against", "")).casefold()
        self._is_log = any(track.staircase.step_db for track in plan.tracks.values())
        self._scored = [s for s in plan.segments if s.trial and _right_of(s)]
        sizes = [self.quantity(each, _nominal_level(each)) for each in self._scored]
        self._curve: Curve = curve_of(zip(sizes, map(_right_of, self._scored), strict=True))
        ranges = [(each.staircase.min, each.staircase.max) for each in plan.tracks.values()]
        above_zero = [abs(each) for each in sizes if each]
        if ranges:
            low, high = ranges[0]
            self._usual = math.sqrt(low * high) if self._is_log else low + 0.35 * (high - low)
        else:
            self._usual = median(above_zero or [1]) / (_EASY if len(set(above_zero)) < 2 else 1)
        self._sureness = 0.5
        for segment in (each for each in plan.segments if each.possible_questions):
            for name in VirtualParticipant.model_fields:
                self._trait(name, segment.values)

    def truth(self) -> tuple[dict[str, float], dict[str, float]]:
        """By condition, the thresholds and points of equality, where a condition has just one."""
        thresholds: dict[str, set[float]] = {}
        equalities: dict[str, set[float]] = {}
        for each in self._scored if self._effect else ():
            thresholds.setdefault(each.condition, set()).add(self._threshold(each.values))
            if self._curve == "comparison":
                equalities.setdefault(each.condition, set()).add(self._equality(each.values))
        one, other = (
            {k: min(v) for k, v in d.items() if len(v) == 1} for d in (thresholds, equalities)
        )
        return one, other

    def quantity(
        self, segment: Segment, level: float | None, staircase_level: float | None = None
    ) -> float:
        """What its answers follow, as the analysis takes it."""
        named = number_in(segment.values.get(self._against, ""))
        is_level = self._against == "level" and named is None
        if named is None and segment.is_blank:
            return 0
        found = (named, None if is_level else staircase_level, level, 1.0)
        return next(each for each in found if each is not None)

    def decide(self, answer: Answer, values: Mapping[str, str], quantity: float) -> Decision:
        reaction_s = self._trait("reaction_s", values) * self._pace
        reaction_s *= self._random.lognormvariate(0, 0.18)
        if answer.source == "signal":
            return Decision(answer.options[0], reaction_s)
        if answer.right:
            value = self._judge(answer, values, quantity)
            return Decision(value, reaction_s * (1.25 - 0.25 * self._sureness))
        if answer.rating_span or answer.typed_as:
            return Decision(self._rate(answer, values), reaction_s)
        is_sure = self._random.random() < 0.15 + 0.8 * self._sureness
        return Decision(
            answer.options[0]
            if is_sure
            else self._random.choice(answer.options[1:] or answer.options),
            reaction_s,
        )

    def _judge(self, answer: Answer, values: Mapping[str, str], x: float) -> str:
        random, right = self._random, answer.right.casefold()
        options = [*map(str.casefold, answer.options)]
        options += [] if len(options) > 1 else ["none", *[right] * (not options)]
        wrong = random.choice([each for each in options if each != right] or ["none"])
        threshold, bias = self._threshold(values), self._trait("bias", values)
        if self._curve == "comparison":
            above = _NORMAL.cdf((x - self._equality(values)) * _QUARTILE / threshold)
            felt = (above if x > 0 else 1 - above) if self._effect else 0.5
            value = right if random.random() < felt else wrong
        else:
            spread, ratio = self._trait("spread", values), abs(x) / threshold
            distance = math.log(max(ratio, 1e-9)) if self._is_log else ratio - 1
            felt = _NORMAL.cdf(distance / spread) if self._effect and x else 0
            if self._curve == "detection":
                says_yes = random.random() < felt + (1 - felt) * bias
                value = right if says_yes == bool(x) else wrong
            else:
                guess = options[0] if random.random() < 2 * bias else random.choice(options)
                value = right if random.random() < felt else guess
        self._sureness = abs(2 * felt - 1)
        if random.random() < self._trait("lapse", values):
            value = wrong if value == right or self._curve != "comparison" else right
        return next(
            (each for each in answer.options if each.casefold() == value),
            "" if value == "none" else value,
        )

    def _rate(self, answer: Answer, values: Mapping[str, str]) -> str:
        low, high = answer.rating_span or (0, math.inf)
        usual = 10 if math.isinf(high) else low + (high - low) * self._sureness
        mean = self._trait("rating", values, usual)
        noise = 0.15 * abs(mean) if math.isinf(high) else 0.08 * (high - low)
        rating = min(max(self._random.gauss(mean, noise), low), high)
        return f"{rating:.1f}" if answer.line_ends else str(round(rating))

    def _threshold(self, values: Mapping[str, str]) -> float:
        return float(f"{self._trait('threshold', values, self._usual) * self._keenness:.6g}")

    def _equality(self, values: Mapping[str, str]) -> float:
        return self._trait("bias", values) * self._threshold(values)

    def _trait(self, name: str, values: Mapping[str, str], usual: float = 1) -> float:
        protocol, at = self._protocol, ("virtual_participant", name)
        text = getattr(protocol.outline.virtual_participant, name)
        if text in protocol.formulas:
            text = fill(text, Values(protocol, values, self._random, str), protocol.document, at)
        number = number_in(text) if text else usual
        if number is None or (number <= 0 and name in ("threshold", "spread", "reaction_s")):
            raise protocol.document.error(at, f"'{text}' must be a number above 0.")
        return number


def _right_of(segment: Segment) -> str:
    question = segment.main_question
    return segment.possible_questions[question].right if question else ""


def _nominal_level(segment: Segment) -> float | None:
    step = next(event.step for event in segment.events if event.step.event == STIMULUS)
    levels = [number_in(str(each.values.get("level", 1))) or 0 for each in step.stimuli]
    return max(levels, default=0) if step.stimulate or levels else None
