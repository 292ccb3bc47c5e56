"""The part of a methods paragraph that says what was run and recorded, from the record alone."""

from collections.abc import Iterator, Mapping
from importlib.metadata import version
from statistics import median
from typing import Any

from analysis.cleaning import Cleaned
from analysis.recording import Dataset
from analysis.report.content import Findings, listed
from protocols.formats.events import STIMULUS
from protocols.formats.session_info import SessionInfo
from protocols.procedures.replay import replay
from protocols.procedures.state import State

_LIBRARIES = {
    "numpy": "NumPy",
    "scipy": "SciPy",
    "scikit-learn": "scikit-learn",
    "mne": "MNE-Python",
}
_KINDS = {
    "solenoids": "a solenoid box",
    "vibrators": "vibrators driven by a sound card",
    "sound": "a sound card",
    "electrical": "an electrical stimulator under voltage control",
    "electrical-ttl": "a hand-set electrical stimulator",
}


def add_methods(cleaned: Cleaned, findings: Findings) -> None:
    """Around the analysis's own sentences. The timing audit must have been made."""
    dataset, info = cleaned.dataset, cleaned.dataset.session
    before = [
        *([f"These data are simulated. {findings.simulated}"] if findings.simulated else []),
        *(_design(dataset, info) if info else ()),
        *(_stimulators(dataset, info) if info else ()),
        *_recording(cleaned),
        *(_timing(findings.figures["timing"]) if info else ()),
        *_exclusions(cleaned, findings),
    ]
    findings.methods = [*before, *findings.methods, *_software(info)]


def _counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def _design(dataset: Dataset, info: SessionInfo) -> Iterator[str]:
    rows = (row for row in dataset.logged_events if row.event == STIMULUS and row.trial)
    if not (done := [row for row in rows if row.status == "done"]):
        yield f"None of the {info.planned_trials} planned trials was completed."
        return
    counts: dict[str, int] = {}
    for row in sorted(done, key=lambda row: row.condition):
        counts[row.condition] = counts.get(row.condition, 0) + 1
    shortest_s, longest_s = (f"{end(row.duration for row in done):.3g}" for end in (min, max))
    lasted = shortest_s if shortest_s == longest_s else f"{shortest_s} to {longest_s}"
    yield (
        f"Of {info.planned_trials} planned trials, {len(done)} were completed, in "
        f"{_counted(len({row.block for row in done}), 'block')}: "
        f"{listed(f'{name} ({count})' for name, count in counts.items())}. "
        f"The stimulus lasted {lasted} s."
    )
    if info.cell:
        yield f"The participant was in counterbalancing {info.cell}."
    if info.kept and (plan := dataset.plan):
        after = State(plan, replay(dataset.logged_events, plan).history).kept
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
            + " (simulated)" * (name in info.simulated_devices)
            for name, kind in kinds.items()
        )
        yield f"Stimuli came from {listed(described)}."
    levels = [f"{info.level_of(name, dataset.logged_events)} ({name})" for name in info.levels]
    if levels:
        yield f"The session began with the levels set at {listed(levels)}."


def _recording(cleaned: Cleaned) -> Iterator[str]:
    dataset, info = cleaned.dataset, cleaned.dataset.session
    if not dataset.recordings:
        return
    count = len({*dataset.channels, *cleaned.bad})
    what = f"EEG was recorded from {_counted(count, 'channel')} at {dataset.rate_hz:g} Hz"
    if info is None:
        yield f"{what}, in {listed(each.name for each in dataset.recordings)}."
        return
    source = next(part.eeg.name for part in info.parts if part.eeg)
    reference = f", referenced to {info.reference}" * bool(info.reference)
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


def _exclusions(cleaned: Cleaned, findings: Findings) -> Iterator[str]:
    if not cleaned.dataset.recordings:
        return
    unused = [f"{name} ({why})" for name, why in cleaned.bad.items() if why != "line noise"]
    yield f"Channels left out: {listed(unused)}." if unused else "No channel was left out."
    if repaired := dict.fromkeys(each.channel for each in cleaned.repairs):
        yield f"Bad stretches of {listed(repaired)} were interpolated."
    calmed = sum(d.is_repaired for r in cleaned.dataset.recordings for d in r.disturbances)
    if calmed:
        yield f"Subspace reconstruction repaired {_counted(calmed, 'brief disturbance')}."
    dropped = [f"{count} ({reason})" for reason, count in (+findings.dropped).items()]
    yield f"Trials left out: {listed(dropped)}." if dropped else "No trial was left out."


def _software(info: SessionInfo | None) -> Iterator[str]:
    then = info.software if info else {}
    if {"tactilab", "psychopy-lib", "pylsl"} <= then.keys():
        yield (
            f"The session was run with Tactilab {then['tactilab']}, PsychoPy "
            f"{then['psychopy-lib']} and pylsl {then['pylsl']}."
        )
    libraries = listed(f"{title} {version(name)}" for name, title in _LIBRARIES.items())
    yield f"The data were analysed with Tactilab {version('tactilab')}, using {libraries}."
