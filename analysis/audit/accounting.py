"""What became of every trial that a session planned."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from analysis.report.content import Table
from protocols.formats.events import AWAITED, FINISHED, STOPPED_BY_RULE, EventRow
from protocols.formats.session_info import SessionInfo
from protocols.trial_table.table import TrialTable

_WORDS = {
    "done": "done",
    "flagged": "flagged by the experimenter",
    "fault": "given with a fault",
    "skipped": "skipped",
    "unfinished": "begun, and never finished",
    "not_run": "never begun",
    "not_needed": "not needed, since their staircase or block had ended",
}


def account(table: TrialTable) -> dict[str, list[int]]:
    """The trials' numbers by outcome. Each planned trial is there once."""
    trials = {status: table.numbers_with(status) for status in _WORDS}
    if not trials["not_needed"]:
        del trials["not_needed"]
    return trials


def warnings_of(info: SessionInfo, trials: dict[str, list[int]]) -> list[str]:
    warnings, planned = [], info.planned_trials
    if trials["skipped"]:
        warnings.append(f"{len(trials['skipped'])} of the {planned} trials were skipped.")
    if info.status != "complete":
        finished = sum(len(trials[status]) for status in FINISHED)
        warnings.append(f"The session ended early, after {finished} of {planned} trials.")
    elif missing := len(trials["unfinished"]) + len(trials["not_run"]):
        warnings.append(
            f"The session says that it is complete, but {missing} of its {planned} trials were "
            "neither finished nor skipped. 'tactilab resume' runs them."
        )
    return warnings


def rules_met(rows: Sequence[EventRow]) -> Iterator[str]:
    """A stop by one of the protocol's rules, and waits whose deadline passed."""
    for row in rows:
        if row.event == "stop" and row.note.startswith(STOPPED_BY_RULE):
            yield f"{row.note} This was in trial {row.trial}." if row.trial else row.note
    waits = [row for row in rows if row.event == AWAITED and row.status == "done" and row.trial]
    missed = Counter(row.question for row in waits if row.response_type == "missing")
    for name, count in missed.items():
        total = sum(row.question == name for row in waits)
        yield (
            f"In {count} of {total} trials, what '{name}' waited for did not come by its deadline. "
            f"They are counted; group by '{name}_answer' to set them apart."
        )


def table_of(trials: dict[str, list[int]]) -> Table:
    rows = [(_WORDS[name], len(each), _ranges(each)) for name, each in trials.items() if each]
    caption = f"What became of the {sum(map(len, trials.values()))} planned trials."
    return Table("planned-trials", caption, ("outcome", "trials", "which"), rows)


def _ranges(numbers: list[int]) -> str:
    runs = (list(run) for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{r[0][1]} to {r[-1][1]}" if len(r) > 1 else str(r[0][1]) for r in runs)
