"""One list of events from all the sources of a recording. None is counted twice, or merged."""

from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.io.contents import Choices, EventSource, Marker
from analysis.io.event_names import class_of, plain_name
from analysis.io.trigger_lines import Edge
from analysis.io.triggers import EARLIEST_S, LATEST_S, retime
from analysis.recording import TriggerTiming
from protocols.errors import InputError, suggest
from protocols.formats.events import EventRow

_DOUBLED_S = 0.005
_ECHO_SHARE = 0.9
_ECHO_JITTER_S = 0.03
# Farther from its marker than this, a trigger with another code marks something else.
_OTHER_CODE_S = 0.1


class Events(NamedTuple):
    rows: tuple[EventRow, ...]
    timing: TriggerTiming | None
    ambiguous: dict[str, tuple[str, ...]]
    notes: list[str]


def gather_events(sources: list[EventSource], choices: Choices, path: Path) -> Events:
    notes: list[str] = []
    used = [_once_each(each, path, notes) for each in _chosen(sources, choices, path, notes)]
    edges = [Edge(mark.onset_s, 0) for s in used if s.is_trigger_line for mark in s.marks]
    echoed: set[str] = set()
    ambiguous: dict[str, list[str]] = defaultdict(list)
    for one, other in combinations(used, 2):
        if not (shared := _names(one) & _names(other)):
            continue
        # The fuller one stays. Of two alike, markers have durations, and get the triggers' times.
        kept, echo = sorted(
            (one, other), key=lambda s: (-len(_named(s, shared)), s.is_trigger_line)
        )
        if _is_echo(_named(echo, shared), _named(kept, shared)):
            if _is_table(echo):
                kept, echo = echo, kept
            notes.append(
                f"In {path.name}, '{echo.name}' repeats events of '{kept.name}'. Its "
                f"{len(_named(echo, shared))} are left out, and the other's "
                f"{len(_named(kept, shared))} are used."
            )
            echo.marks = [mark for mark in echo.marks if plain_name(mark.name) not in shared]
            echoed |= {kept.name} if echo.is_trigger_line else set()
        else:
            for name in shared:
                ambiguous[name] += [one.name, other.name]
    rows: list[EventRow] = []
    timings: list[TriggerTiming] = []
    for source in used:
        own = _as_rows(source, ambiguous, path)
        moved, timing = _on_triggers(own, edges, source.name in echoed)
        if timing and not source.is_trigger_line and not _is_table(source):
            own = moved
            timings.append(timing)
            notes.append(
                f"In {path.name}, the events of '{source.name}' are moved onto the triggers, by "
                f"{1000 * np.median(timing.delays_s):+.0f} ms. With --markers they stay."
            )
        rows += own
    sources_of = {name: tuple(dict.fromkeys(ambiguous[name])) for name in sorted(ambiguous)}
    for names in dict.fromkeys(sources_of.values()):
        notes.append(
            f"In {path.name}, {' and '.join(map(repr, names))} have events of the same name at "
            "different times, which are kept apart. --markers chooses one."
        )
    rows.sort(key=lambda row: row.onset)
    return Events(tuple(rows), next(iter(timings), None), sources_of, notes)


def _chosen(
    sources: list[EventSource], choices: Choices, path: Path, notes: list[str]
) -> list[EventSource]:
    if choices.markers is not None:
        named = [s for s in sources if s.name.casefold() == choices.markers.strip().casefold()]
        if not named:
            hint = suggest(choices.markers, (each.name for each in sources))
            raise InputError(
                f"{path} has no events from a source named '{choices.markers}'. {hint}"
            )
        return named

    def classes_in(source: EventSource) -> set[str | None]:
        names = {mark.name for mark in source.marks}
        return {class_of(name, choices.classes, exact=False) for name in names} - {None}

    used = [each for each in sources if not each.is_spare]
    found = set().union(*map(classes_in, used))
    for spare in (each for each in sources if each.is_spare and classes_in(each) and not found):
        used.append(spare)
        notes.append(f"In {path.name}, the classes are taken from '{spare.name}'.")
    return used


def _once_each(source: EventSource, path: Path, notes: list[str]) -> EventSource:
    last_s: dict[str, float] = {}
    marks = []
    for mark in sorted(source.marks):
        if source.is_trigger_line or mark.onset_s - last_s.get(mark.name, -np.inf) > _DOUBLED_S:
            marks.append(mark)
            last_s[mark.name] = mark.onset_s
    if doubled := len(source.marks) - len(marks):
        notes.append(
            f"In {path.name}, markers that '{source.name}' has twice count once: {doubled}."
        )
    return replace(source, marks=marks)


def _names(source: EventSource) -> set[str]:
    return set(map(plain_name, {mark.name for mark in source.marks}))


def _named(source: EventSource, names: set[str]) -> list[Marker]:
    return [mark for mark in source.marks if plain_name(mark.name) in names]


def _is_echo(echo: list[Marker], kept: list[Marker]) -> bool:
    """Nearly every event has its twin, and always about as far away."""
    times_s: dict[str, list[float]] = defaultdict(list)
    for mark in kept:
        times_s[plain_name(mark.name)].append(mark.onset_s)
    arrays = {name: np.array(own) for name, own in times_s.items()}
    delays_s = []
    for mark in echo:
        own = arrays[plain_name(mark.name)]
        at = int(own.searchsorted(mark.onset_s))
        delays_s.append(min(own[max(at - 1, 0) : at + 1] - mark.onset_s, key=abs))
    usual_s = float(np.median(delays_s))
    near = np.abs(np.array(delays_s) - usual_s) <= _ECHO_JITTER_S
    return abs(usual_s) <= max(LATEST_S, -EARLIEST_S) and near.mean() >= _ECHO_SHARE


def _is_table(source: EventSource) -> bool:
    """Someone may have corrected it, so it stands as it is."""
    return source.name.startswith("events.tsv")


def _as_rows(
    source: EventSource, ambiguous: dict[str, list[str]], path: Path
) -> tuple[EventRow, ...]:
    names = {
        name: f"{source.name}: {name}" if plain_name(name) in ambiguous else name
        for name in {mark.name for mark in source.marks}
    }
    return tuple(
        EventRow(float(at_s), float(length_s), names[name], names[name], path.name)
        for at_s, length_s, name in source.marks
    )


def _on_triggers(
    rows: tuple[EventRow, ...], edges: list[Edge], have_their_codes: bool
) -> tuple[tuple[EventRow, ...], TriggerTiming | None]:
    """Markers move onto the triggers that follow them steadily."""
    moved, timing = retime(rows, edges, any_code=True)
    if timing:
        early_s, usual_s, late_s = np.percentile(timing.delays_s, (10, 50, 90))
        is_theirs = have_their_codes or abs(usual_s) <= _OTHER_CODE_S
        if is_theirs and late_s - early_s <= 2 * _ECHO_JITTER_S:
            return moved, timing
    return rows, None
