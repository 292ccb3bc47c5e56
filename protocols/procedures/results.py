"""The answers that count so far, kept up with a history one change at a time."""

from bisect import bisect_left, insort
from collections import Counter, defaultdict
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from protocols.formats.events import PRACTICE
from protocols.model.answers import Given
from protocols.model.plan import Plan
from protocols.procedures.history import Attempt
from protocols.procedures.staircases import Outcome, Standing

_SERIAL = attrgetter("serial")


class _Share(NamedTuple):
    """What one attempt adds. `is_right` is None if it has not been judged."""

    questions: frozenset[str]
    outcome: Outcome | None
    is_right: bool | None


def main_answer(attempt: Attempt) -> Given | None:
    return attempt.answers.get(attempt.segment.main_among(attempt.answers))


class Results:
    """Practice is not on record for a resumed session, so it never decides a real trial.

    Where a method takes a `run`, later runs are left out of account.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._shares: dict[Attempt, _Share] = {}
        # By question, the attempts that could ask it. All trials with a question are under ''.
        self._askers: dict[str, list[Attempt]] = defaultdict(list)
        self._followers: dict[str, list[Attempt]] = defaultdict(list)
        self._judged: list[Attempt] = []
        self._scores: Counter[tuple[int, bool]] = Counter()
        self._trial_counts: Counter[int] = Counter()
        self.standings = {name: Standing(track.staircase) for name, track in plan.tracks.items()}

    def update(self, attempt: Attempt, counts: bool) -> None:
        share = _share_of(attempt) if counts else None
        if (before := self._shares.pop(attempt, None)) != share:
            if before:
                self._remove(attempt, before)
            if share:
                self._add(attempt, share)
        if share:
            self._shares[attempt] = share

    def latest_answer(self, question: str, run: int, is_practice: bool, since: int = 0) -> Given:
        """To a question by its name, or else to the last trial's main one, from run `since` on."""
        attempt = next(self._latest(self._askers[question], run, is_practice), None)
        if attempt is None or attempt.segment.run < since:
            return Given()
        return (attempt.answers.get(question) if question else main_answer(attempt)) or Given()

    def has_trials(self, run: int) -> bool:
        return self._trial_counts[run] > 0

    def score_of(self, run: int) -> tuple[int, int]:
        """How many of its trials were right, and how many were judged. A miss is not right."""
        return self._scores[run, True], self._scores[run, True] + self._scores[run, False]

    def latest_score(self, run: int, is_practice: bool) -> tuple[int, int]:
        """That of this run, or else of the one that has just finished."""
        if self.score_of(run)[1]:
            return self.score_of(run)
        attempt = next(self._latest(self._judged, run, is_practice), None)
        return self.score_of(attempt.segment.run) if attempt else (0, 0)

    def standing(self, track: str, run: int) -> Standing:
        followers, standing = self._followers[track], self.standings[track]
        if not followers or followers[-1].segment.run <= run:
            return standing
        pairs = zip(followers, standing.outcomes, strict=True)
        earlier = (outcome for attempt, outcome in pairs if attempt.segment.run <= run)
        return Standing(self._plan.tracks[track].staircase, earlier)

    def _latest(self, attempts: list[Attempt], run: int, is_practice: bool) -> Iterator[Attempt]:
        for attempt in reversed(attempts):
            is_alike = (attempt.segment.block == PRACTICE) == is_practice
            if is_alike and attempt.segment.run <= run:
                yield attempt

    def _add(self, attempt: Attempt, share: _Share) -> None:
        self._trial_counts[attempt.segment.run] += attempt.is_trial
        for question in share.questions:
            insort(self._askers[question], attempt, key=_SERIAL)
        if share.is_right is not None:
            insort(self._judged, attempt, key=_SERIAL)
            self._scores[attempt.segment.run, share.is_right] += 1
        if share.outcome:
            self._splice(attempt, share.outcome)

    def _remove(self, attempt: Attempt, share: _Share) -> None:
        self._trial_counts[attempt.segment.run] -= attempt.is_trial
        lists = [self._askers[question] for question in share.questions]
        if share.is_right is not None:
            lists.append(self._judged)
            self._scores[attempt.segment.run, share.is_right] -= 1
        for attempts in lists:
            del attempts[bisect_left(attempts, attempt.serial, key=_SERIAL)]
        if share.outcome:
            self._splice(attempt, None)

    def _splice(self, attempt: Attempt, outcome: Outcome | None) -> None:
        """Put an attempt's outcome into its track, or take it out."""
        followers = self._followers[attempt.segment.track]
        standing = self.standings[attempt.segment.track]
        index = bisect_left(followers, attempt.serial, key=_SERIAL)
        later = [standing.take_back() for _ in followers[index:]][::-1]
        if outcome:
            followers.insert(index, attempt)
        else:
            del followers[index]
        for each in [outcome, *later] if outcome else later[1:]:
            standing.add(each)


def _share_of(attempt: Attempt) -> _Share:
    segment = attempt.segment
    if not attempt.is_trial or not segment.possible_questions:
        return _Share(segment.may_ask, None, None)
    question = segment.main_among(attempt.answers)
    given, level = attempt.answers.get(question), segment.staircase_level
    outcome = is_right = None
    if given and segment.possible_questions[question].right:
        is_right = bool(given.correct)
        if segment.track and level is not None and given.correct is not None:
            outcome = Outcome(level, given.correct)
    return _Share(segment.may_ask | {""} if question else segment.may_ask, outcome, is_right)
