"""A session's events as BIDS has them."""

from collections.abc import Collection
from typing import NamedTuple

from analysis.recording import Recording, Signal
from protocols.formats.events import PRACTICE, EventRow, as_cell
from protocols.formats.tsv import Cell

EVENT_COLUMNS = {
    "trial_type": "The event and its condition. In practice, or unless it is 'done', that comes "
    "first in place of the condition.",
    "event": "The step of the protocol, or what the experimenter did.",
    "condition": "The trial's condition.",
    "block": "The block of the protocol; 'practice' is not for analysis.",
    "trial": "The trial's number through the session.",
    "code": "The trigger code that was sent.",
    "status": "What became of the trial. Only 'done' is for analysis.",
    "note": "The experimenter's note, an alarm's text, or a prediction.",
    "value": "The participant's answer, or a key that was none.",
    "response_time": "Seconds from the start of the question to the answer.",
    "correct": "1 if the answer was the right one, and 0 if not.",
    "level": "The stimulus's peak, or for an answer its level: a fraction of the rig's cap, or mA "
    "for a current.",
    "response_type": "answer, missing, early, late, wrong_key or extra.",
    "question": "The step that asked.",
    "staircase": "The staircase that the trial belongs to.",
    "staircase_level": "The level that its staircase had come to.",
}


class Timed(NamedTuple):
    """`onset_s` counts stored samples, and is None in a gap. `cells` are `EVENT_COLUMNS`."""

    onset_s: float | None
    duration_s: float
    cells: list[Cell]
    code: int | None = None


def trial_type(row: EventRow) -> str:
    """Only what is for analysis has its plain name, so that no reader epochs the rest."""
    if row.status != "done":
        return f"{row.status}_{row.event}"
    if row.block == PRACTICE:
        return f"{PRACTICE}_{row.event}"
    # MNE would leave out the trial, as for any name that begins so.
    return "marked_channel" if row.event == "bad_channel" else row.marker


def cells_of(row: EventRow) -> list[Cell]:
    return [trial_type(row), *(as_cell(getattr(row, key)) for key in list(EVENT_COLUMNS)[1:])]


def timed_events(recording: Recording, relabelled: Collection[int] = ()) -> list[Timed]:
    """In order. Onsets stay true across gaps, and whatever the amplifier's real rate.

    The `relabelled` trials were corrected to another condition, so their codes would mislead.
    """
    eeg = recording.eeg
    placed = [
        (
            end_s,
            _mark(
                eeg.index_at(end_s),
                0,
                eeg,
                "BAD_boundary",
                f"{end_s - start_s:.3f} s are missing here",
            ),
        )
        for start_s, end_s in eeg.gaps_s
    ]
    placed += [
        (float(eeg.times_s[first]), _mark(first, stop - first, eeg, "BAD_marked", "marked by hand"))
        for first, stop in recording.marked_spans
    ]
    if practice := [row for row in recording.events if row.block == PRACTICE and row.code]:
        # Its triggers are in the trigger channel, with the real trials' codes.
        start_s = min(row.onset for row in practice)
        first, last = eeg.index_at(start_s), eeg.index_at(max(row.onset for row in practice))
        placed.append((start_s, _mark(first, last - first + 1, eeg, "BAD_practice", "")))
    for row in recording.events:
        onset_s = _stored_s(eeg, row.onset)
        duration_s = row.duration
        if onset_s is not None and eeg.times_s[0] <= row.onset <= eeg.times_s[-1]:
            stored_end_s = (eeg.index_at(row.onset + row.duration) + 1) / eeg.rate_hz
            duration_s = min(duration_s, stored_end_s - onset_s)
        code = row.code if trial_type(row) == row.marker and row.trial not in relabelled else None
        placed.append((row.onset, Timed(onset_s, duration_s, cells_of(row), code)))
    return [timed for _, timed in sorted(placed, key=lambda pair: pair[0])]


def _mark(first: int, samples: int, eeg: Signal, name: str, note: str) -> Timed:
    cells: dict[str, Cell] = dict.fromkeys(EVENT_COLUMNS) | {"trial_type": name, "note": note}
    return Timed(first / eeg.rate_hz, samples / eeg.rate_hz, list(cells.values()))


def _stored_s(eeg: Signal, time_s: float) -> float | None:
    """Before the first sample it is negative, and after the last it is past the end."""
    index = eeg.index_at(time_s)
    away_s = time_s - float(eeg.times_s[index])
    if abs(away_s) <= 1 / eeg.rate_hz:
        return index / eeg.rate_hz
    return None if eeg.times_s[0] < time_s < eeg.times_s[-1] else index / eeg.rate_hz + away_s


def described(columns: dict[str, str]) -> dict[str, dict[str, str]]:
    return {name: {"Description": text} for name, text in columns.items()}
