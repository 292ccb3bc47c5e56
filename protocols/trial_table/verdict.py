"""What became of a trial, and whether it can be used."""

from typing import Literal

# The first four are also statuses of `events.tsv`.
TrialStatus = Literal[
    "done", "flagged", "fault", "skipped", "unfinished", "not_run", "not_needed", "planned"
]
_REASONS: dict[TrialStatus, str] = {
    "done": "",
    "flagged": "flagged by the experimenter",
    "fault": "a fault of the stimulator",
    "skipped": "skipped",
    "unfinished": "begun, and never finished",
    "not_run": "never begun",
    "not_needed": "not needed, since its staircase or block had ended",
    "planned": "",
}


def reason_against(status: TrialStatus) -> str:
    """Why the record alone rules a trial out. Empty if it does not."""
    return _REASONS[status]
