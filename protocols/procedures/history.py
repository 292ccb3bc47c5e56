"""What has happened in a session so far. What comes next is derived from this alone."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

from protocols.formats.events import FINISHED, Status
from protocols.model.answers import Given
from protocols.model.plan import PlannedEvent, Segment

Interruption = Literal["pause", "stall", "skip", "repeat", "repeat block", "resume"]
_BESIDE_THE_PLAN = ("instructions", "confirmation")
_STANDING = ("open", "skipped", *FINISHED)


@dataclass(eq=False)
class Attempt:
    """One playing of a segment. It is in the history from when it is lined up, or skipped.

    `serial` rises with each attempt that is added there.
    """

    segment: Segment
    status: Status = "open"
    has_begun: bool = False
    answers: dict[str, Given] = field(default_factory=dict)
    serial: int = 0

    def follow_answers(self) -> None:
        """Take the branches that its answers have decided."""
        if self.segment.awaits in self.answers:
            self.segment = self.segment.following(self.answers)

    @property
    def awaited(self) -> list[str]:
        """Its questions that may still be answered."""
        questions = self.segment.questions if self.status == "open" else ()
        return [name for name in questions if name not in self.answers]

    @property
    def is_trial(self) -> bool:
        return self.segment.kind == "trial"

    @property
    def is_lined_up(self) -> bool:
        return self.status == "open" and not self.has_begun

    @property
    def stands(self) -> bool:
        """It is under way, finished or skipped: neither cut short nor replaced."""
        return self.status in _STANDING


class History:
    """`entries` are the attempts and the interruptions, in order.

    A trial is known by its place in the plan. It is `taken` while it has an attempt that stands,
    and that nobody has asked to repeat. Such an attempt keeps its status until another is finished.
    A numbered trial is also `passed` once that attempt is finished or skipped.
    `changes` gets an attempt whenever something about it changes, so that what is derived from the
    history need not go through all of it. `repeats_owed` rises whenever something that has begun
    is to be played again. `stopped_by` has come to a step that stops the session.
    """

    def __init__(self) -> None:
        self.entries: list[Attempt | Interruption] = []
        self.taken: set[int] = set()
        self.passed: set[int] = set()
        self.changes: list[Attempt] = []
        self.stopped_by: Attempt | None = None
        self.repeats_owed = 0
        self._attempts: dict[int, list[Attempt]] = defaultdict(list)
        self._instructions: dict[str, list[Attempt]] = defaultdict(list)
        self._confirmations: list[Attempt] = []
        self._to_repeat: set[Attempt] = set()
        self._present: set[Attempt] = set()
        self._open: set[Attempt] = set()
        self._of_block: dict[str, list[Attempt]] = defaultdict(list)
        self._since_resume: set[Attempt] = set()
        self._taken_since_resume: set[int] = set()

    @property
    def trials_since_resume(self) -> int:
        return len(self._taken_since_resume)

    @property
    def has_open_attempts(self) -> bool:
        return bool(self._open)

    @property
    def is_stopping(self) -> bool:
        """Nothing may follow a step that stops the session, even before that has begun."""
        last = self.last_attempt
        return bool(self.stopped_by or (last and last.is_lined_up and last.segment.stop))

    @property
    def version(self) -> int:
        return len(self.changes)

    @property
    def last_attempt(self) -> Attempt | None:
        """None where the session goes on from somewhere else."""
        for entry in reversed(self.entries):
            if isinstance(entry, Attempt) and entry.segment.kind not in _BESIDE_THE_PLAN:
                return entry
            if entry in ("resume", "repeat block"):
                break
        return None

    @property
    def last_trial(self) -> Attempt | None:
        """The one that the experimenter means by Repeat."""
        for entry in reversed(self.entries):
            if entry == "resume":
                break
            if isinstance(entry, Attempt) and entry.is_trial and not entry.is_lined_up:
                return entry
        return None

    @property
    def last_begun_trial(self) -> Attempt | None:
        """The one that Flag means. The rest of a skipped block came later, and never began."""
        for entry in reversed(self.entries):
            if entry == "resume":
                break
            if isinstance(entry, Attempt) and entry.is_trial and entry.has_begun:
                return entry
        return None

    def counts(self, attempt: Attempt) -> bool:
        """Whether what comes later depends on its answers."""
        is_whole = attempt.status in ("open", "done")
        return is_whole and attempt in self._present and attempt not in self._to_repeat

    def has_played(self, segment: Segment) -> bool:
        own = self._of_block[segment.block]
        return any(
            a.stands and (a.segment.kind, a.segment.place) == (segment.kind, segment.place)
            for a in own
        )

    def has_read(self, instructions: Segment) -> bool:
        own = self._instructions[instructions.block]
        return any(each.stands for each in own)

    def has_confirmed(self, wanted: PlannedEvent) -> bool:
        """Whether it is what the experimenter last confirmed at its place in a block's list."""
        for attempt in reversed(self._confirmations):
            (event,) = attempt.segment.events
            if event.at == wanted.at and attempt in self._present:
                return attempt.stands and event.step.prompt == wanted.step.prompt
        return False

    def latest_opening(self) -> Attempt | None:
        """The last one since the session was begun or resumed."""
        for entry in reversed(self.entries):
            if entry == "resume":
                break
            if isinstance(entry, Attempt) and entry.segment.kind == "opening":
                return entry
        return None

    def answer(self, attempt: Attempt, question: str, given: Given) -> None:
        attempt.answers[question] = given
        self.changes.append(attempt)
        attempt.follow_answers()
        self.note_stop(attempt)

    def note_stop(self, attempt: Attempt) -> None:
        """Once a rule has been met, nothing that becomes of the attempt undoes that."""
        if attempt.has_begun and attempt.segment.stop:
            self.stopped_by = self.stopped_by or attempt

    def add(self, attempt: Attempt) -> None:
        attempt.serial = len(self.changes)
        self.changes.append(attempt)
        self.entries.append(attempt)
        self._present.add(attempt)
        self._of_block[attempt.segment.block].append(attempt)
        if attempt.status == "open":
            self._open.add(attempt)
        if attempt.segment.kind == "instructions":
            self._instructions[attempt.segment.block].append(attempt)
        if attempt.segment.kind == "confirmation":
            self._confirmations.append(attempt)
        if attempt.is_trial:
            self._attempts[attempt.segment.place].append(attempt)
            self._since_resume.add(attempt)
            self._update(attempt.segment)

    def withdraw(self, attempt: Attempt) -> None:
        """Take back one that was lined up, and never began."""
        _remove_recent(self.entries, attempt)
        _remove_recent(self._of_block[attempt.segment.block], attempt)
        self._present.discard(attempt)
        self._open.discard(attempt)
        self.changes.append(attempt)
        if attempt.segment.kind == "instructions":
            self._instructions[attempt.segment.block].remove(attempt)
        if attempt.is_trial:
            self._attempts[attempt.segment.place].remove(attempt)
            self._update(attempt.segment)

    def interrupt(self, cause: Interruption) -> None:
        self.entries.append(cause)
        if cause == "resume":
            self.stopped_by = None
            self._since_resume.clear()
            self._taken_since_resume.clear()

    def repeat(self, trials: Iterable[Segment]) -> None:
        self.repeats_owed += 1
        for trial in trials:
            self._to_repeat.update(self._attempts[trial.place])
            self._update(trial)

    def keep_earlier(self, trial: Segment) -> None:
        """Call off the repeat of a trial."""
        self._to_repeat.difference_update(self._attempts[trial.place])
        self._update(trial)

    def end(self, attempt: Attempt, status: Status) -> list[Attempt]:
        """Give an attempt its outcome. Returns it, and those that it replaces."""
        attempt.status, replaced = status, []
        if attempt.has_begun and not attempt.stands:
            self.repeats_owed += 1
        if attempt.is_trial:
            own = self._attempts[attempt.segment.place]
            earlier = [each for each in own[: own.index(attempt)] if each.stands]
            if status == "skipped" and earlier:
                attempt.status = "interrupted"
                self.keep_earlier(attempt.segment)
            replaced = earlier if status in FINISHED else []
        for each in replaced:
            each.status = "repeated"
        if replaced or (status == "done" and attempt.segment.kind == "opening"):
            replaced += self._replace_openings(attempt.segment.block)
        if attempt.is_trial:
            self._update(attempt.segment)
        self._open -= {each for each in (attempt, *replaced) if each.status != "open"}
        self.changes += (attempt, *replaced)
        return [attempt, *replaced]

    def _replace_openings(self, block: str) -> list[Attempt]:
        """An opening, such as a baseline, stays as long as a trial that came after it does."""
        standing = [
            entry
            for entry in self._of_block[block]
            if entry.segment.kind in ("opening", "trial") and entry.status in ("open", *FINISHED)
        ]
        replaced = [
            one
            for one, following in pairwise(standing)
            if not one.is_trial and not following.is_trial and following.status == "done"
        ]
        for each in replaced:
            each.status = "repeated"
        return replaced

    def _update(self, trial: Segment) -> None:
        self.changes += self._attempts[trial.place]
        own = [a for a in self._attempts[trial.place] if a.stands and a not in self._to_repeat]
        numbered = own if trial.trial else []
        for places, belongs in (
            (self.taken, bool(own)),
            (self.passed, any(each.status != "open" for each in numbered)),
            (self._taken_since_resume, any(each in self._since_resume for each in numbered)),
        ):
            (places.add if belongs else places.discard)(trial.place)


def _remove_recent(entries: list[Any], attempt: Attempt) -> None:
    del entries[next(n for n in range(-1, -len(entries) - 1, -1) if entries[n] is attempt)]
