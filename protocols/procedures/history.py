"""What has happened in a session so far. What comes next is derived from this alone."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from protocols.formats.events import FINISHED, Status
from protocols.model.answers import Given
from protocols.model.plan import Segment

Interruption = Literal["pause", "stall", "skip", "repeat", "repeat block", "resume"]
_STANDING = ("open", "skipped", *FINISHED)


@dataclass(eq=False)
class Attempt:
    """One playing of a segment. It is in the history from when it is lined up, or skipped."""

    segment: Segment
    status: Status = "open"
    has_begun: bool = False
    answers: dict[str, Given] = field(default_factory=dict)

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
    `version` rises with every change to a trial, and `repeats_owed` whenever something that has
    begun is to be played again.
    """

    def __init__(self) -> None:
        self.entries: list[Attempt | Interruption] = []
        self.taken: set[int] = set()
        self.passed: set[int] = set()
        self.version = 0
        self.repeats_owed = 0
        self._attempts: dict[int, list[Attempt]] = defaultdict(list)
        self._instructions: dict[str, list[Attempt]] = defaultdict(list)
        self._to_repeat: set[Attempt] = set()
        self._since_resume: set[Attempt] = set()
        self._taken_since_resume: set[int] = set()

    @property
    def trials_since_resume(self) -> int:
        return len(self._taken_since_resume)

    @property
    def has_open_attempts(self) -> bool:
        return any(isinstance(e, Attempt) and e.status == "open" for e in reversed(self.entries))

    @property
    def last_attempt(self) -> Attempt | None:
        """None where the session goes on from somewhere else."""
        for entry in reversed(self.entries):
            if isinstance(entry, Attempt) and entry.segment.kind != "instructions":
                return entry
            if entry in ("resume", "repeat block"):
                break
        return None

    @property
    def last_trial(self) -> Attempt | None:
        """The one that the experimenter means by Repeat or Flag."""
        for entry in reversed(self.entries):
            if entry == "resume":
                break
            if isinstance(entry, Attempt) and entry.is_trial and not entry.is_lined_up:
                return entry
        return None

    def counted_trials(self) -> list[Attempt]:
        """Those whose answers later trials depend on, in order."""
        return [
            entry
            for entry in self.entries
            if isinstance(entry, Attempt)
            and entry.status in ("open", "done")
            and entry.is_trial
            and entry not in self._to_repeat
        ]

    def has_read(self, instructions: Segment) -> bool:
        own = self._instructions[instructions.block]
        return any(each.stands for each in own)

    def answer(self, attempt: Attempt, question: str, given: Given) -> None:
        attempt.answers[question] = given
        self.version += 1

    def add(self, attempt: Attempt) -> None:
        self.entries.append(attempt)
        if attempt.segment.kind == "instructions":
            self._instructions[attempt.segment.block].append(attempt)
        if attempt.is_trial:
            self._attempts[attempt.segment.place].append(attempt)
            self._since_resume.add(attempt)
            self._update(attempt.segment)

    def withdraw(self, attempt: Attempt) -> None:
        """Take back one that was lined up, and never began."""
        self.entries.remove(attempt)
        if attempt.segment.kind == "instructions":
            self._instructions[attempt.segment.block].remove(attempt)
        if attempt.is_trial:
            self._attempts[attempt.segment.place].remove(attempt)
            self._update(attempt.segment)

    def interrupt(self, cause: Interruption) -> None:
        self.entries.append(cause)
        if cause == "resume":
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
        return [attempt, *replaced]

    def _replace_openings(self, block: str) -> list[Attempt]:
        """An opening, such as a baseline, stays as long as a trial that came after it does."""
        standing = [
            entry
            for entry in self.entries
            if isinstance(entry, Attempt)
            and entry.segment.block == block
            and entry.segment.kind in ("opening", "trial")
            and entry.status in ("open", *FINISHED)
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
        self.version += 1
        own = [a for a in self._attempts[trial.place] if a.stands and a not in self._to_repeat]
        numbered = own if trial.trial else []
        for places, belongs in (
            (self.taken, bool(own)),
            (self.passed, any(each.status != "open" for each in numbered)),
            (self._taken_since_resume, any(each in self._since_resume for each in numbered)),
        ):
            (places.add if belongs else places.discard)(trial.place)
