"""Accuracy, reaction time, sensitivity and ratings, for one group of replies to one question."""

from collections import Counter
from collections.abc import Sequence
from statistics import NormalDist, fmean, median
from typing import Any

from analysis.methods.behaviour.replies import Reply
from analysis.statistics.intervals import mean_interval, median_interval, wilson
from protocols.model.answers import NO_ANSWER
from protocols.reading.numbers import number_in

_NORMAL = NormalDist()


def options_of(replies: Sequence[Reply]) -> list[str]:
    """The protocol's choices, or else the answers that occur. The first of two is the signal."""
    if asked := replies[0].asked:
        choices = [choice.casefold() for choice in asked.options]
        return [*choices, NO_ANSWER] if len(choices) == 1 else choices
    given = {each.value.casefold() for each in replies if each.value}
    return sorted(given, key=lambda value: (value not in ("yes", "y", "present", "1"), value))


def right_of(reply: Reply, options: Sequence[str]) -> str:
    """Empty if it cannot be known."""
    if reply.asked and reply.asked.right:
        return reply.asked.right.casefold()
    others = [each for each in options if each != reply.value.casefold()]
    if reply.correct:
        return reply.value.casefold()
    return others[0] if reply.correct is not None and len(others) == 1 else ""


def measures_of(replies: Sequence[Reply], every: Sequence[Reply]) -> dict[str, Any]:
    """`every` are all the replies to the question."""
    answered = [each for each in replies if each.value]
    found: dict[str, Any] = {"trials": len(replies), "answered": len(answered)}
    if scored := [each.correct for each in replies if each.correct is not None]:
        found |= {
            "accuracy": fmean(scored),
            "accuracy_interval": wilson(fmean(scored), len(scored)),
        }
    asked = every[0].asked
    timed = (
        each
        for each in answered
        if each.correct is not False and (asked is None or asked.is_speeded)
    )
    if times_s := [each.time_s for each in timed if each.time_s is not None]:
        found |= {
            "response_time_s": median(times_s),
            "response_time_interval": median_interval(times_s),
        }
    if numbers := _ratings(answered, every):
        found |= {"rating": fmean(numbers), "rating_interval": mean_interval(numbers)}
        if asked and asked.typed_as and (usual := fmean(_ratings(every, every))):
            found["normalised"] = found["rating"] / usual
    elif answered:
        counts = Counter(each.value for each in answered).most_common(10)
        found["answers"] = {value: count / len(answered) for value, count in counts}
    return found | _sensitivity(replies, every)


def _ratings(replies: Sequence[Reply], every: Sequence[Reply]) -> list[float]:
    asked, numbers = every[0].asked, [number_in(each.value) for each in replies if each.value]
    is_rating = bool(asked.rating_span) if asked else all(each.correct is None for each in every)
    return (
        [each for each in numbers if each is not None] if is_rating and None not in numbers else []
    )


def _sensitivity(replies: Sequence[Reply], every: Sequence[Reply]) -> dict[str, float]:
    """With Hautus's correction: half a trial is added to each cell, so that none is empty.

    A group that has only signal trials of a yes-no task is set against all its blanks.
    """
    if len(options := options_of(every)) != 2:
        return {}

    def said_first(among: Sequence[Reply], right: str) -> list[bool]:
        scored = (each for each in among if each.correct is not None)
        return [r.value.casefold() == options[0] for r in scored if right_of(r, options) == right]

    hits, alarms = said_first(replies, options[0]), said_first(replies, options[1])
    if not alarms and options[1] in ("no", NO_ANSWER):
        alarms = said_first(every, options[1])
    if not hits or not alarms:
        return {}
    hit, alarm = (_NORMAL.inv_cdf((sum(each) + 0.5) / (len(each) + 1)) for each in (hits, alarms))
    rates = {"hits": fmean(hits), "false_alarms": fmean(alarms)}
    return rates | {"d_prime": round(hit - alarm, 9), "criterion": round(-(hit + alarm) / 2, 9) + 0}
