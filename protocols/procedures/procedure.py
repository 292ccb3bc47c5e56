"""What the runner needs of a study's logic."""

from collections.abc import Sequence
from typing import Protocol

from protocols.model.plan import Segment
from protocols.procedures.history import History


class Pending:
    """Nothing can be said to come next until the attempts under way have their outcomes."""


class Procedure(Protocol):
    """The same history always gives the same answers, so resuming is replaying."""

    def next(self, history: History) -> Segment | Pending | None:
        """None once nothing is left."""

    def next_trial(self, history: History) -> Segment | None:
        """The trial that the next segments lead up to, if any is left."""

    def trials_needed(self, history: History) -> int:
        """How many numbered trials the session has at most. It falls as a staircase ends."""

    def trials_of_block(self, segment: Segment) -> Sequence[Segment]:
        """Those of the block that a segment belongs to."""

    def left_s(self, segment: Segment, history: History) -> float:
        """The expected time from the start of a segment to the end of the session.

        Later trials that are over already, or are not needed, do not count.
        """
