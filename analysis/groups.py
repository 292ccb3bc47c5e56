"""Grouping trials by their values, for the analyses that need no classifier."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from analysis.recording import Dataset
from analysis.trials import Trial
from protocols.errors import InputError, suggest
from protocols.model.answers import Given
from protocols.procedures.names import aspect_of
from protocols.procedures.replay import replay
from protocols.procedures.state import State
from protocols.reading.numbers import number_in

Values = Mapping[str, str]


def trial_values(dataset: Dataset) -> dict[int | None, Values]:
    """By a session's trial numbers, with what was answered, and the kept values of that time."""
    if (plan := dataset.plan) is None:
        return {}
    trials = {segment.trial: segment for segment in plan.segments if segment.trial}
    answers: dict[int | None, dict[str, Given]] = defaultdict(dict)
    for row in dataset.logged_events:
        if row.trial in trials and row.status == "done" and row.settles_question:
            answers[row.trial][row.question] = Given(row.value, row.correct, row.response_time)
    state = State(plan, replay(dataset.logged_events, plan).history) if plan.kept else None
    values: dict[int | None, Values] = {}
    for number, trial in trials.items():
        given = answers[number]
        own = {
            f"{question}_{aspect}": aspect_of(given.get(question, Given()), aspect).casefold()
            for question in trial.may_ask
            for aspect in ("answer", "correct")
        }
        own |= plan.with_kept(trial.values, state.kept_in(trial.run)) if state else trial.values
        values[number] = own | given.get(trial.main_among(given), Given()).words
    return values


def group_name(values: Values, by: Sequence[str]) -> str:
    return "/".join(values.get(name) or "none" for name in by)


def require_known(by: Iterable[str], values: Iterable[Values]) -> None:
    known = {name for each in values for name in each}
    for name in set(by) - known if known else ():
        raise InputError(f"No trial has a value '{name}'. {suggest(name, sorted(known))}")


def in_order(names: Iterable[str], first: Sequence[str] = ()) -> list[str]:
    """As in `first`, and otherwise with numbers by size and words by the alphabet."""

    def key(name: str) -> tuple[int, list[tuple[bool, float, str]]]:
        parts = [(number_in(part), part) for part in name.split("/")]
        place = first.index(name) if name in first else len(first)
        return place, [(number is None, number or 0, part) for number, part in parts]

    return sorted(set(names), key=key)


def grouped(dataset: Dataset, trials: Sequence[Trial], by: Sequence[str]) -> dict[str, list[Trial]]:
    """By class, unless `by` names values. Of several events, each has groups of its own."""
    known = trial_values(dataset)
    values = [
        {"block": t.block, "condition": t.condition, **known.get(t.number, {})} for t in trials
    ]
    require_known(by, values)
    groups: dict[str, list[Trial]] = defaultdict(list)
    events = dataset.spec.event if len(dataset.spec.event) > 1 else ()
    for trial, own in zip(trials, values, strict=True):
        name = group_name(own, by) if by else trial.label
        groups[f"{trial.event}/{name}" if events else name].append(trial)
    names = in_order(groups, dataset.spec.classes or [*dataset.labels])
    if events:
        names.sort(key=lambda name: events.index(groups[name][0].event))
    return {name: groups[name] for name in names}
