"""Staircases that would not find the threshold that they seem to."""

from collections.abc import Iterator
from random import Random

from protocols.design.flaw import UPGRADE, Flaw
from protocols.model.plan import Plan, Segment
from protocols.model.protocol import Protocol
from protocols.procedures.tracks import FALSE_ALARM_RATE, guess_rates
from protocols.procedures.values import Values
from protocols.reading.placeholders import names_in
from protocols.reading.usage import Usage

# A false-alarm rate is a matter of judgement, and the chance of a forced choice is not.
_TOLERATED = 0.05
_TOLERATED_IN_DETECTION = 0.2


def staircase_flaws(protocol: Protocol, plan: Plan, usage: Usage) -> Iterator[Flaw]:
    trials = [segment for segment in plan.segments if segment.track]
    blanks = {plan.tracks[trial.track].name: trial for trial in trials if trial.is_blank}
    for name, blank in blanks.items():
        yield Flaw(
            ("staircases", name),
            f"the blank trials of '{blank.condition}' move it, though they give no stimulus, so "
            f"its threshold is wrong. {UPGRADE}, in which they count as false alarms alone.",
            is_refused=False,
        )
    yield from _unused_starts(protocol, plan, usage, trials)
    for name, rate in guess_rates(trials, plan.tracks).items():
        staircase = next(track.staircase for track in plan.tracks.values() if track.name == name)
        is_detection = rate == FALSE_ALARM_RATE
        tolerated = _TOLERATED_IN_DETECTION if is_detection else _TOLERATED
        if staircase.method == "quest+" and abs(staircase.guess - rate) > tolerated:
            question = "a yes-or-no question" if is_detection else f"{round(1 / rate)} choices"
            yield Flaw(
                ("staircases", name, "guess"),
                f"QUEST+ assumes a guess rate of {staircase.guess:g}, and with {question} it is "
                f"about {rate:.2g}, so its levels will be off. Give it 'guess: {rate:.2g}'.",
                is_refused=False,
            )


def _unused_starts(
    protocol: Protocol, plan: Plan, usage: Usage, trials: list[Segment]
) -> Iterator[Flaw]:
    """A track starts once, so a start that differs between its trials is used for just one."""
    drawn = {n for holder in usage.contexts for n, term in holder.values.items() if term.is_random}
    told: set[str] = set()
    for trial in (trial for trial in trials if not trial.is_blank):
        track = plan.tracks[trial.track]
        if track.name in told or not (names := names_in(track.staircase.start) - drawn):
            continue
        first, own = (
            dict(Values(protocol, values, Random(0), str).basis(names).given)
            for values in (track.values, trial.values)
        )
        for name in sorted(n for n in first.keys() & own.keys() if first[n] != own[n])[:1]:
            told.add(track.name)
            yield Flaw(
                ("staircases", track.name, "start"),
                f"${name} is {first[name]} in some trials of one track and {own[name]} in others, "
                f"so one start is never used. For a track each, add '{name}' to its 'per'.",
            )
