"""What a history has made of a plan: its levels, its kept values, and what it no longer needs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from protocols.formats.events import PRACTICE
from protocols.model.plan import Earlier, Plan, Segment
from protocols.procedures.history import Attempt, History
from protocols.procedures.names import (
    ACCURACY,
    accuracy_text,
    aspect_of,
    number_text,
    question_in,
    staircase_in,
)
from protocols.procedures.results import Results
from protocols.procedures.tracks import track_meant


class RunEnd(NamedTuple):
    """How things stand after a run. `closed` has the blocks that are to have no more runs,
    `opened` those whose `if` has been decided, and `left_out` the runs that were not needed.
    """

    kept: Mapping[str, float]
    closed: frozenset[int] = frozenset()
    opened: frozenset[int] = frozenset()
    left_out: frozenset[int] = frozenset()


class _Viewpoint(NamedTuple):
    """From where a name is looked up. Runs after `run` are not seen, and earlier ones do not
    answer its `own_questions`.
    """

    run: int
    is_practice: bool
    values: Mapping[str, str]
    kept: Mapping[str, float]
    own_questions: frozenset[str] = frozenset()


class State:
    """It is derived from the history alone, and `catch_up` takes only what has changed there.

    `left_out` has the places of the trials that nothing calls for any more, whether or not they are
    taken. `unanswered` has the attempts that count, and whose answers are still to come.
    """

    def __init__(self, plan: Plan, history: History) -> None:
        self._plan, self.history = plan, history
        self.results = Results(plan)
        self.unanswered: set[Attempt] = set()
        self.left_out: frozenset[int] = frozenset()
        self._version = 0
        self._trials: dict[int, list[Segment]] = defaultdict(list)
        self._tracks: dict[int, set[str]] = defaultdict(set)
        self._first_runs: dict[str, int] = {}
        for trial in (segment for segment in plan.segments if segment.kind == "trial"):
            self._trials[trial.run].append(trial)
            if trial.track:
                self._tracks[trial.run].add(trial.track)
                self._first_runs.setdefault(trial.track, trial.run)
        self._may_ask: dict[int, set[str]] = defaultdict(set)
        for segment in (each for each in plan.segments if each.kind not in ("break", "ending")):
            self._may_ask[segment.run] |= segment.may_ask
        self._staircases = {track.name: track.staircase for track in plan.tracks.values()}
        self._ended: frozenset[str] = frozenset()
        # The first is before any run, and then there is one for each run that is over.
        self._ends = [RunEnd(plan.kept)]
        # For each run that is due or over, the same once its block's `if` has been decided.
        self._starts: list[RunEnd] = []
        self._skipped: frozenset[int] = frozenset()
        self._reasons: object = self._ended, self._skipped
        self._adapted: dict[int, Segment] = {}
        self._follow_rules()
        self.catch_up()

    @property
    def unneeded(self) -> frozenset[int]:
        return self.left_out - self.history.taken

    @property
    def kept(self) -> Mapping[str, float]:
        """After the last run that is over."""
        return self._ends[-1].kept

    def kept_in(self, run: int) -> Mapping[str, float]:
        return self._ends[min(run, len(self._ends) - 1)].kept

    def catch_up(self) -> None:
        changed = dict.fromkeys(self.history.changes[self._version :])
        self._version = self.history.version
        for attempt in changed:
            counts = self.history.counts(attempt) and attempt.segment.kind != "instructions"
            self.results.update(attempt, counts)
            self.unanswered.discard(attempt)
            if counts and (attempt.awaited or attempt.segment.awaits):
                self.unanswered.add(attempt)
            if track := attempt.segment.track:
                has_ended = self.results.standings[track].has_ended
                self._ended = self._ended | {track} if has_ended else self._ended - {track}
            if attempt.is_trial or attempt.segment.may_ask:
                del self._ends[attempt.segment.run + 1 :]
                del self._starts[attempt.segment.run + 1 :]
        if changed:
            self._adapted.clear()
            self._follow_rules()
        if self._reasons != (reasons := (self._ended, self._skipped)):
            self._reasons = reasons
            self.left_out = frozenset(
                trial.place
                for run, trials in self._trials.items()
                for trial in trials
                if run in self._skipped or self._has_ended(trial)
            )

    def start(self, track: str) -> float | None:
        own = self._plan.tracks[track]
        kept = self.kept_in(self._first_runs.get(track, 0))
        seen_from = _Viewpoint(self._last_run, False, own.values, kept)
        return own.start(partial(self._value, seen_from))

    def adapted(self, segment: Segment) -> Segment:
        """As it is to be played now, up to the first of its own answers that it depends on."""
        if segment.adaptation is None:
            return segment
        if segment.place not in self._adapted:
            level = self._level(segment.track) if segment.track else None
            earlier = self.earlier(segment, level)
            unplayed = replace(segment, events=(), staircase_level=level, earlier=earlier)
            self._adapted[segment.place] = unplayed.following({})
        return self._adapted[segment.place]

    def earlier(self, segment: Segment, level: float | None) -> Earlier:
        """The values of the names that a segment uses, with its own staircase at this level."""
        assert segment.adaptation
        is_after_run = segment.kind in ("break", "ending")
        kept = self.kept if is_after_run else self.kept_in(segment.run)
        seen_from = _Viewpoint(self._last_run, segment.block == PRACTICE, segment.values, kept)
        values = {}
        for name in segment.adaptation.names:
            if name == ACCURACY and name not in self._staircases:
                score = self.results.latest_score(segment.run, seen_from.is_practice)
                values[name] = accuracy_text(*score)
            elif name in self._staircases:
                values[name] = str(self._level_beside(name, segment) if level is None else level)
            else:
                values[name] = self._value(seen_from, name)
        return Earlier(values, *self.results.score_of(segment.run))

    @property
    def _last_run(self) -> int:
        return self._plan.segments[-1].run

    def _level(self, track: str) -> float:
        return self.results.standings[track].level(self.start(track))

    def _level_beside(self, staircase: str, blank: Segment) -> float:
        """A blank trial gives none of it, but its steps may last as long as a real one's."""
        tracks = (name for name, track in self._plan.tracks.items() if track.name == staircase)
        return self._level(blank.blank_of if blank.blank_of in self._plan.tracks else next(tracks))

    def _value(self, seen_from: _Viewpoint, name: str) -> str:
        if name in seen_from.kept:
            return number_text(seen_from.kept[name])
        if (of_staircase := staircase_in(name)).staircase in self._staircases:
            track = track_meant(name, self._plan.tracks, seen_from.values)
            assert track
            point = of_staircase.point
            standing = self.results.standing(track, seen_from.run)
            share_right = int(point) / 100 if point.isdecimal() else None
            return str(standing.threshold(self.start(track), share_right))
        if asked := question_in(name):
            since = seen_from.run if asked.question in seen_from.own_questions else 0
            given = self.results.latest_answer(asked.question, *seen_from[:2], since)
            return aspect_of(given, asked.aspect)
        return accuracy_text(*self.results.latest_score(*seen_from[:2]))

    def _has_ended(self, trial: Segment) -> bool:
        """A blank trial ends with its track, or else with the last track of its run."""
        if trial.track or trial.blank_of in self._plan.tracks:
            return (trial.track or trial.blank_of) in self._ended
        tracks = self._tracks[trial.run]
        return trial.is_blank and bool(tracks) and tracks <= self._ended

    def _follow_rules(self) -> None:
        """Go on through the runs that are over or left out, up to the first that is neither."""
        rules = self._plan.rules
        while (run := len(self._ends) - 1) < len(rules):
            if len(self._starts) == run:
                self._starts.append(self._entering(run, self._ends[-1]))
            end = self._starts[run]
            if rules[run].block in end.closed and not self._has_begun(run):
                self._ends.append(end._replace(left_out=end.left_out | {run}))
            elif self._is_over(run):
                self._ends.append(self._leaving(run, end))
            else:
                break
        self._skipped = self._ends[-1].left_out

    def _entering(self, run: int, end: RunEnd) -> RunEnd:
        rules = self._plan.rules[run]
        if rules.only_if is None or rules.block in end.opened:
            return end
        seen_from = _Viewpoint(run - 1, self._is_practice(run), rules.values, end.kept)
        closed = set() if rules.only_if(partial(self._value, seen_from)) else {rules.block}
        return end._replace(closed=end.closed | closed, opened=end.opened | {rules.block})

    def _leaving(self, run: int, end: RunEnd) -> RunEnd:
        """A run whose trials were all skipped decides nothing."""
        rules = self._plan.rules[run]
        if not self.results.has_trials(run):
            return end
        own = frozenset(self._may_ask[run])
        seen_from = _Viewpoint(run, self._is_practice(run), rules.values, end.kept, own)
        if rules.changes:
            end = end._replace(kept={**end.kept, **rules.changes(partial(self._value, seen_from))})
        if rules.until and rules.until(partial(self._value, seen_from._replace(kept=end.kept))):
            end = end._replace(closed=end.closed | {rules.block})
        return end

    def _is_practice(self, run: int) -> bool:
        return self._plan.rules[run].values["block"] == PRACTICE

    def _has_begun(self, run: int) -> bool:
        return any(trial.place in self.history.taken for trial in self._trials[run])

    def _is_over(self, run: int) -> bool:
        taken = self.history.taken
        trials = reversed(self._trials[run])
        return all(trial.place in taken or self._has_ended(trial) for trial in trials)
