"""Accuracy, reaction time, sensitivity and ratings, for one group of replies to one question."""

from collections import Counter
from collections.abc import Sequence
from statistics import NormalDist, fmean, median
from typing import Any

import numpy as np

from analysis.methods.behaviour.replies import Reply
from analysis.statistics.intervals import mean_interval, median_interval, wilson
from analysis.statistics.measurement_error import of_a_mean, of_a_median
from protocols.model.answers import NO_ANSWER
from protocols.reading.numbers import number_in

_NORMAL = NormalDist()
_YES = ("yes", "y", "present", "felt", "true", "1")
_NO = ("no", "n", "absent", "false", "0", NO_ANSWER)
_STRAY = 0.05


def options_of(replies: Sequence[Reply]) -> list[str]:
    """The protocol's choices, or else the answers that occur. The first of two is the signal."""
    if asked := replies[0].asked:
        choices = [choice.casefold() for choice in asked.options]
        return [*choices, NO_ANSWER] if len(choices) == 1 else choices
    given = {each.value.casefold() for each in replies if each.value} - set(stray_keys(replies))
    if len(given) == 1 and any(each.correct and not each.value for each in replies):
        # One key, and trials in which it is right not to press it.
        return [*given, NO_ANSWER]
    return sorted(given, key=lambda value: (value not in _YES, value in _NO, value))


def stray_keys(replies: Sequence[Reply]) -> Counter[str]:
    """In a table that says what was right: rare answers that never were, beside two others."""
    counts = Counter(each.value.casefold() for each in replies if each.value)
    right = {each.value.casefold() for each in replies if each.correct}
    if replies[0].asked or not right:
        return Counter()
    rare = (pair for pair in counts.most_common()[2:] if pair[1] < _STRAY * counts.total())
    return Counter({key: count for key, count in rare if key not in right})


def is_yes_or_no(options: Sequence[str]) -> bool:
    return len(options) == 2 and options[1] in _NO


def answer_of(reply: Reply, options: Sequence[str]) -> str:
    """In small letters. Not pressing is an answer where it is one of the options."""
    return reply.value.casefold() or (NO_ANSWER if NO_ANSWER in options else "")


def right_of(reply: Reply, options: Sequence[str]) -> str:
    """Empty if it cannot be known."""
    if reply.asked and reply.asked.right:
        return reply.asked.right.casefold()
    others = [each for each in options if each != answer_of(reply, options)]
    if reply.correct:
        return answer_of(reply, options)
    return others[0] if reply.correct is not None and len(others) == 1 else ""


def measures_of(
    replies: Sequence[Reply], every: Sequence[Reply], by: Sequence[str] = ()
) -> dict[str, Any]:
    """`every` are all the replies to the question, and `by` the columns that make its groups."""
    answered = [each for each in replies if each.value]
    found: dict[str, Any] = {"trials": len(replies), "answered": len(answered)}
    if scored := [each.correct for each in replies if each.correct is not None]:
        found |= {
            "accuracy": fmean(scored),
            "accuracy_interval": wilson(fmean(scored), len(scored)),
            **_error_of("accuracy", of_a_mean(np.array(scored, float)), len(scored)),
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
            **_error_of("response_time_s", of_a_median(np.array(times_s)), len(times_s)),
        }
    if numbers := _ratings(answered, every):
        found |= {"rating": fmean(numbers), "rating_interval": mean_interval(numbers)}
        found |= _error_of("rating", of_a_mean(np.array(numbers)), len(numbers))
        if asked and asked.typed_as and (usual := fmean(_ratings(every, every))):
            found["normalised"] = found["rating"] / usual
    elif answered:
        counts = Counter(each.value for each in answered).most_common(10)
        found["answers"] = {value: count / len(answered) for value, count in counts}
    return found | _sensitivity(replies, every, by)


def _error_of(key: str, sme: float | None, trials: int) -> dict[str, Any]:
    return {f"{key}_sme": sme, f"{key}_trials": trials}


def _ratings(replies: Sequence[Reply], every: Sequence[Reply]) -> list[float]:
    asked, numbers = every[0].asked, [number_in(each.value) for each in replies if each.value]
    is_rating = bool(asked.rating_span) if asked else all(each.correct is None for each in every)
    return (
        [each for each in numbers if each is not None] if is_rating and None not in numbers else []
    )


def _sensitivity(
    replies: Sequence[Reply], every: Sequence[Reply], by: Sequence[str]
) -> dict[str, Any]:
    """With Hautus's correction: half a trial is added to each cell, so that none is empty.

    A group that has only signal trials of a yes-no task is set against the blanks that are like it.
    """
    if len(options := options_of(every)) != 2:
        return {}

    def with_right(among: Sequence[Reply], right: str) -> list[Reply]:
        return [r for r in among if r.correct is not None and right_of(r, options) == right]

    signals, blanks = with_right(replies, options[0]), with_right(replies, options[1])
    if signals and not blanks and is_yes_or_no(options):
        blanks = with_right(every, options[1])
        for name in by:
            alike = [r for r in blanks if r.values.get(name) == signals[0].values.get(name)]
            blanks = alike or blanks
    if not signals or not blanks:
        return {}
    rates, scores, variance = [], [], 0.0
    for trials in (signals, blanks):
        said_first = sum(reply.value.casefold() == options[0] for reply in trials)
        rates.append(said_first / len(trials))
        share = (said_first + 0.5) / (len(trials) + 1)
        scores.append(_NORMAL.inv_cdf(share))
        # Gourevitch and Galanter (1967).
        variance += share * (1 - share) / (len(trials) * _NORMAL.pdf(scores[-1]) ** 2)
    count = len(signals) + len(blanks)
    return {
        "signal": options[0],
        "hits": rates[0],
        "false_alarms": rates[1],
        "d_prime": round(scores[0] - scores[1], 9),
        "criterion": round(-sum(scores) / 2, 9) + 0,
        **_error_of("d_prime", variance**0.5, count),
        **_error_of("criterion", variance**0.5 / 2, count),
    }
