"""Which psychometric curve a question's trials call for, and what counts as a success on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from analysis.methods.behaviour.measures import answer_of, is_yes_or_no, options_of, right_of
from analysis.methods.behaviour.replies import Reply
from analysis.unavailable import TooLittleData
from protocols.procedures.curves import Curve, curve_of

# What a table with no column of answers has for each.
ANSWERED = "answered"
# A reply with the size of its stimulus.
Sized = tuple[float, Reply]


@dataclass(frozen=True)
class Task:
    """`rising` is the answer that a larger stimulus brings, and `options` are all the answers.

    A detection's catch trials have the size `blank`, if that is not 0.
    """

    curve: Curve
    options: Sequence[str]
    rising: str
    blank: float | None = None

    def success(self, size: float, reply: Reply) -> bool | None:
        """None if the trial says nothing."""
        if self.curve == "choice":
            return reply.correct
        if self.options == [ANSWERED]:
            # The table says only whether each trial was right.
            is_a_signal = size > 0 if self.curve == "comparison" else size != self.blank
            return None if reply.correct is None else reply.correct == is_a_signal
        is_of_a_stimulus = self.curve == "detection" and size not in (0, self.blank)
        if is_of_a_stimulus and right_of(reply, self.options) not in ("", self.rising):
            # A catch trial that has a level in name only, or else a forced choice.
            return None if is_yes_or_no(self.options) else reply.correct
        answer = answer_of(reply, self.options)
        return answer == self.rising if answer in self.options else None


def task_of(sized: Sequence[Sized], replies: Sequence[Reply], stated: Curve | None) -> Task:
    """Raises `TooLittleData` where two curves fit the table alike, and none is `stated`."""
    options = options_of(replies)
    sizes = sorted({size for size, _ in sized})
    has_both_signs = bool(sizes) and sizes[0] < 0 < sizes[-1]
    if options == [ANSWERED]:
        if has_both_signs and not stated:
            raise TooLittleData(
                "No curve is fitted. The levels have both signs and the table has no answers, so "
                "this could be a comparison, or a threshold in dB. Set curve to comparison or "
                "choice."
            )
        return Task(stated or "choice", options, "", 0 if sizes and sizes[0] == 0 else None)
    rights = [(size, right) for size, reply in sized if (right := right_of(reply, options))]
    if not rights:
        curve: Curve = "detection" if is_yes_or_no(options) else "comparison"
        return Task(stated or curve, options, _commoner_at_larger_sizes(sized, options))
    by_size = {size: {right for at, right in rights if at == size} for size in dict(rights)}
    # The stretches of sizes that have one right answer. A comparison's middle may have both.
    single = ((size, min(by_size[size])) for size in sorted(by_size) if len(by_size[size]) == 1)
    stretches = [(right, [s for s, _ in own]) for right, own in groupby(single, lambda p: p[1])]
    is_split = len(stretches) == 2 and sum(len(own) > 1 for own in by_size.values()) <= 1
    found = curve_of(rights)
    rising = max(rights, key=lambda pair: (pair[0] != 0, pair[0]))[1]
    if is_yes_or_no(options):
        rising = options[0]
    blank = None
    if is_split:
        (low_right, low), (high_right, high) = stretches
        is_a_catch = is_yes_or_no(options) or not has_both_signs
        if is_a_catch and min(len(low), len(high)) == 1 < max(len(low), len(high)):
            found = "detection"
            blank, rising = (low[0], high_right) if len(low) == 1 else (high[0], low_right)
        else:
            found = "comparison"
    elif found == "comparison":
        below, above = ({right for size, right in rights if sign * size > 0} for sign in (-1, 1))
        found = "choice" if below & above else found
        found = "detection" if len(below | above) == 1 else found
    return Task(stated or found, options, rising, blank)


def _commoner_at_larger_sizes(sized: Sequence[Sized], options: Sequence[str]) -> str:
    def usual_size(option: str) -> float:
        own = [size for size, reply in sized if answer_of(reply, options) == option]
        return fmean(own) if own else -float("inf")

    return options[0] if is_yes_or_no(options) else max(options, key=usual_size)
