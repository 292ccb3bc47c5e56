"""The part of a methods paragraph that says what was run and recorded, from the record alone."""

from collections import Counter
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from statistics import median
from typing import Any

from analysis.audit.eyes_removed import how_eyes_were_removed
from analysis.audit.heading import what_is_simulated
from analysis.options import GroupingOptions
from analysis.preprocessing.cleaning import Cleaned
from analysis.recording import Dataset
from analysis.registry import check_spec, info_of
from analysis.report.content import counted
from protocols.formats.events import STIMULUS
from protocols.formats.session_info import SessionInfo
from protocols.model.analysis_spec import AnalysisSpec
from protocols.procedures.replay import replay
from protocols.procedures.state import State
from protocols.sentences import listed
from protocols.trial_table.table import TrialTable

_LIBRARIES = {
    "numpy": "NumPy",
    "scipy": "SciPy",
    "scikit-learn": "scikit-learn",
    "mne": "MNE-Python",
}
_MOST_LEVELS = 5
_KINDS = {
    "solenoids": "a solenoid box",
    "vibrators": "vibrators driven by a sound card",
    "sound": "a sound card",
    "electrical": "an electrical stimulator under voltage control",
    "electrical-ttl": "a hand-set electrical stimulator",
}


def what_was_recorded(
    cleaned: Cleaned, dropped: Mapping[str, int], timing: Mapping[str, Any]
) -> Iterator[str]:
    """The sentences before the analysis's own. `timing` is what the timing audit stores."""
    dataset = cleaned.dataset
    if simulated := what_is_simulated(dataset):
        yield f"These data are simulated. {simulated}"
    if dataset.session:
        yield from _design(dataset, dataset.session)
        yield from _stimulators(dataset, dataset.session)
    yield from _recording(cleaned)
    if dataset.session:
        yield from _timing(timing)
    yield from what_was_selected(dataset.spec)
    yield from _exclusions(cleaned, dropped)


def what_was_selected(spec: AnalysisSpec) -> Iterator[str]:
    info = info_of(spec.name)
    options = check_spec(spec)
    if options.only:
        yield f"Only trials with {options.only} were selected."
    if spec.event != (STIMULUS,) and "event" in info.uses:
        yield f"Epochs were locked to each {listed(spec.event)}."
    if isinstance(options, GroupingOptions) and options.by:
        yield f"Trials were grouped by {listed(options.by)}."


def _design(dataset: Dataset, info: SessionInfo) -> Iterator[str]:
    rows = (row for row in dataset.logged_events if row.event == STIMULUS and row.trial)
    if not (done := [row for row in rows if row.status == "done"]):
        yield f"None of the {info.planned_trials} planned trials was completed."
        return
    counts = Counter(sorted(row.condition for row in done))
    on_skin_s = (dataset.row_of(row.trial).cells.get("time_on_skin") for row in done)
    lengths_s = [
        marked_s if isinstance(marked_s, float) else row.duration
        for marked_s, row in zip(on_skin_s, done, strict=True)
    ]
    shortest_s, longest_s = (f"{end(lengths_s):.3g}" for end in (min, max))
    lasted = shortest_s if shortest_s == longest_s else f"{shortest_s} to {longest_s}"
    yield (
        f"Of {info.planned_trials} planned trials, {len(done)} were completed, in "
        f"{counted(len({row.block for row in done}), 'block')}: "
        f"{listed(f'{name} ({count})' for name, count in counts.items())}. "
        f"The stimulus lasted {lasted} s."
    )
    if relabelled := [
        row for row in done if dataset.row_of(row.trial).cells.get("planned_condition")
    ]:
        yield f"The condition of {counted(len(relabelled), 'trial')} was corrected by hand."
    if info.cell:
        yield f"The participant was in counterbalancing {info.cell}."
    if info.kept and (plan := dataset.plan):
        after = State(plan, replay(dataset.events_as_run, plan).history).kept
        for name, value in info.kept.items():
            source = ", where the last visit had left it," if info.kept_from else ""
            yield f"The value '{name}' began at {value:g}{source} and ended at {after[name]:g}."
    if len(info.parts) > 1:
        yield f"The session was interrupted, and recorded in {len(info.parts)} parts."


def _stimulators(dataset: Dataset, info: SessionInfo) -> Iterator[str]:
    entries: dict[str, Any] = {k: info.rig[k] for k in ("solenoids", "vibrators") if k in info.rig}
    kinds = {name: name for name in entries}
    for name, entry in info.rig.get("stimulators", {}).items():
        kinds[name] = (entry.get("kind") if isinstance(entry, dict) else "") or name
    if kinds:
        described = (
            _KINDS.get(kind, f"the device '{name}'")
            + (" (simulated)" if name in info.simulated_devices else "")
            for name, kind in kinds.items()
        )
        yield f"Stimuli came from {listed(described)}."
    levels = [f"{info.level_of(name, dataset.logged_events)} ({name})" for name in info.levels]
    if levels:
        yield f"The session began with the levels set at {listed(levels)}."
    if dataset.table and (delivered := list(_levels_delivered(dataset.table))):
        yield f"The levels delivered were {listed(delivered, 6)}."


def _levels_delivered(table: TrialTable) -> Iterator[str]:
    """For each step that stimulates, over the finished trials that had a stimulus."""
    done = [row.cells for row in table.rows.values() if row.cells["status"] == "done"]
    for name, column in table.columns.items():
        step = name.removesuffix("_level")
        if step == name or f"{step}_output" not in table.columns:
            continue
        given = (cells[name] for cells in done)
        levels = sorted(
            {round(each, 4) for each in given if isinstance(each, int | float) and each}
        )
        if not levels:
            continue
        which = f"{levels[0]:.3g} to {levels[-1]:.3g}"
        if len(levels) <= _MOST_LEVELS:
            which = listed(dict.fromkeys(f"{level:.3g}" for level in levels))
        unit = {"mA": "mA", "share": "of the rig's cap"}.get(column.unit, f"({column.unit})")
        yield f"{which} {unit} in the step '{step}'"


def _recording(cleaned: Cleaned) -> Iterator[str]:
    dataset, info = cleaned.dataset, cleaned.dataset.session
    if not dataset.recordings:
        return
    count = len(cleaned.recorded)
    what = f"EEG was recorded from {counted(count, 'channel')} at {dataset.rate_hz:g} Hz"
    if info is None:
        what += (
            f", referenced to {dataset.recorded_reference}" if dataset.recorded_reference else ""
        )
        yield f"{what}, in {listed(each.name for each in dataset.recordings)}."
        return
    source = next(part.eeg.name for part in info.parts if part.eeg)
    reference = f", referenced to {info.reference}" if info.reference else ""
    yield f"{what}{reference}, over Lab Streaming Layer (stream '{source}')."
    if kohm := [each for each in info.impedances_kohm.values() if each is not None]:
        yield f"Impedances were {median(kohm):.0f} kΩ at the median, at most {max(kohm):.0f} kΩ."
    if force := next((part.force for part in info.parts if part.force), None):
        yield f"Force ({', '.join(force.axes)}) was recorded at {force.rate_hz:g} Hz."


def _timing(timing: Mapping[str, Any]) -> Iterator[str]:
    if late := timing.get("lateness_ms", {}).get(STIMULUS):
        yield (
            f"Stimuli were commanded {late['median']:z.1f} ms after their planned times at the "
            f"median, and at most {late['max']:z.1f} ms."
        )
    if "events_from" not in timing:
        return
    if triggers := timing.get("triggers"):
        by = "its own trigger" if timing["events_from"] == "triggers" else "its LSL marker"
        yield (
            f"Hardware triggers reached the recording after {triggers['delay_ms']:z.1f} ms (SD "
            f"{triggers['jitter_ms']:z.1f} ms), and each event was timed by {by}"
            f"{'' if timing['events_from'] == 'triggers' else ', moved by the usual delay'}."
        )
    else:
        yield "Events were timed by LSL markers."
    delays = [
        f"{each['delay_ms']:z.1f} ms (SD {each['jitter_ms']:z.1f} ms) for {name}"
        for name, each in timing["rig"].items()
    ]
    yield (
        f"Onsets were corrected for delays measured with a sensor: {listed(delays)}."
        if delays
        else "The delays of the screen and the stimulators were not measured, and not corrected."
    )


def _exclusions(cleaned: Cleaned, dropped: Mapping[str, int]) -> Iterator[str]:
    recordings = cleaned.dataset.recordings
    if not recordings:
        return
    if cleaned.left_out:
        yield f"Channels left out: {listed(cleaned.left_out)}."
    else:
        yield "No channel was left out."
    if interpolated := dict.fromkeys(repair.channel for repair in cleaned.repairs):
        yield f"Bad stretches of {listed(interpolated)} were interpolated."
    if repaired := sum(d.is_repaired for recording in recordings for d in recording.disturbances):
        yield f"Subspace reconstruction repaired {counted(repaired, 'brief disturbance')}."
    if cleaned.eyes:
        yield how_eyes_were_removed(cleaned.eyes)
    if cleaned.replaced:
        yield f"Spherical splines replaced {listed(cleaned.replaced)}."
    if cleaned.reference:
        yield f"The EEG was re-referenced to {cleaned.reference}."
    else:
        yield "The reference was kept as recorded."
    if dropped:
        yield f"Trials left out: {listed(f'{n} ({reason})' for reason, n in dropped.items())}."
    else:
        yield "No trial was left out."


def software_versions() -> dict[str, str]:
    """Of all that computes a result."""
    return {name: version(name) for name in ("tactilab", *_LIBRARIES)}


def software_used(info: SessionInfo | None) -> Iterator[str]:
    then = info.software if info else {}
    if {"tactilab", "psychopy-lib", "pylsl"} <= then.keys():
        yield (
            f"The session was run with Tactilab {then['tactilab']}, PsychoPy "
            f"{then['psychopy-lib']} and pylsl {then['pylsl']}."
        )
    libraries = listed(f"{title} {version(name)}" for name, title in _LIBRARIES.items())
    yield f"The data were analysed with Tactilab {version('tactilab')}, using {libraries}."
