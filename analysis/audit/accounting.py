"""What became of every trial that a session planned."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from analysis.recording import Dataset
from analysis.report.content import Table, counted
from protocols.formats.events import AWAITED, FINISHED, STOPPED_BY_RULE, EventRow
from protocols.formats.session_info import SessionInfo
from protocols.sentences import listed
from protocols.trial_table.table import TrialTable
from protocols.trial_table.verdict import FLAGGED, standing

_CHANGES = ("exclude", "include", "condition")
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
    """The trials' numbers by outcome, with the flags as corrected. Each trial is there once."""
    trials: dict[str, list[int]] = {status: [] for status in _WORDS}
    for number, row in table.rows.items():
        status = str(row.cells["status"])
        if status in ("done", "flagged"):
            status = "flagged" if str(row.cells["reason"]).startswith(FLAGGED) else "done"
        trials[status].append(number)
    if not trials["not_needed"]:
        del trials["not_needed"]
    return trials


def unusable(table: TrialTable) -> dict[str, list[int]]:
    """The numbers of the trials that were needed and cannot be used, by reason."""
    found: dict[str, list[int]] = defaultdict(list)
    for number, row in table.rows.items():
        if not row.cells["usable"] and row.cells["status"] != "not_needed":
            found[str(row.cells["reason"])].append(number)
    return found


def lost_data(dataset: Dataset, table: TrialTable | None) -> Iterator[str]:
    """`table` is as the analysis leaves it. Its own rejections have warnings of their own."""
    if dataset.session is None or table is None:
        return
    lost = {n: verdict.reason for n, verdict in dataset.verdicts.items() if verdict.reason}
    if lost:
        by_reason = [
            f"{reason} (trial {_ranges([n for n in lost if lost[n] == reason])})"
            for reason in dict.fromkeys(lost.values())
        ]
        count = f"{len(lost)} of the {len(dataset.verdicts)} finished trials"
        yield f"{count} cannot be used: {listed(by_reason, 6)}."
    yield from _of_unfinished(dataset.session, account(table))
    yield from _of_empty_groups(table)
    current = standing(dataset.corrections, dataset.verdicts)
    if waiting := sorted({entry.trial for entry in current if entry.action == "redo"}):
        yield (
            f"Trial {_ranges(waiting)} was to be run again, and was not. Its first attempt counts "
            "unless you flag it."
        )
    if changes := [str(entry) for entry in current if entry.action in _CHANGES]:
        named = "; ".join([*changes[:4], *(["..."] if changes[4:] else [])])
        yield (
            f"Corrections were made by hand: {named}. If they were chosen after seeing the result, "
            "it may look better than it is."
        )
    for number, verdict in dataset.verdicts.items():
        if verdict.overruled and not verdict.reason:
            yield f"Trial {number} is used by your choice, in spite of this: {verdict.overruled}."


def _of_empty_groups(table: TrialTable) -> Iterator[str]:
    """What a session never came to is told of as its early end."""
    rows = [row.cells for row in table.rows.values()]
    begun = [cells for cells in rows if cells["status"] not in ("not_run", "not_needed")]
    conditions = [cells.get("planned_condition") or cells["condition"] for cells in begun]
    blocks = [cells["block"] for cells in begun]
    for column, wanted in (("condition", conditions), ("block", blocks)):
        kept = {cells[column] for cells in rows if cells["usable"]}
        if kept and (empty := [str(name) for name in dict.fromkeys(wanted) if name not in kept]):
            things = (
                f"The {column} {empty[0]} is"
                if len(empty) == 1
                else f"The {column}s {listed(empty, 8)} are"
            )
            yield f"{things} missing, with no usable trial."


def unusable_table(table: TrialTable) -> Table | None:
    rows = [(why, len(numbers), _ranges(numbers)) for why, numbers in unusable(table).items()]
    usable = sum(bool(row.cells["usable"]) for row in table.rows.values())
    caption = f"{counted(usable, 'trial')} can be used. These cannot, as trials.tsv has it."
    return Table("unusable-trials", caption, ("reason", "trials", "which"), rows) if rows else None


def corrections_table(dataset: Dataset) -> Table | None:
    rows = []
    current = standing(dataset.corrections, dataset.verdicts)
    for entry in dataset.corrections:
        attempt = "the one that counts" if entry in current else "one that was replaced since"
        rows.append((entry.date[:16].replace("T", " "), entry.by, str(entry), attempt))
    for said in dataset.session_corrections:
        rows.append((said.date[:16].replace("T", " "), said.by, str(said), "all"))
    caption = "Corrections, from corrections.json. The recording and events.tsv are as they were."
    columns = ("date", "by", "correction", "attempt")
    return Table("corrections", caption, columns, rows, shown=200) if rows else None


def _of_unfinished(info: SessionInfo, trials: dict[str, list[int]]) -> list[str]:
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
