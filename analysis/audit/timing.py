"""The timing audit: the runner's lateness, the triggers, and what a sensor saw."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.recording import Dataset, SensedOnset
from analysis.report import figures
from analysis.report.content import Parts, ReportPart, Section, Table
from protocols.formats.events import STIMULUS
from protocols.sentences import listed

_LATE_MS = 20.0
# A sensor's onset is off if it is this far from the expected one, and a sample further.
_OFF_MS = 5.0
# What one audit shows, and what it stores.
_Audit = tuple[Parts, dict[str, Any]]


def timing_warnings(dataset: Dataset) -> Iterator[str]:
    stimuli_ms = _lateness_ms(dataset).get(STIMULUS, [])
    if late := sum(abs(value) > _LATE_MS for value in stimuli_ms):
        yield (
            f"{late} of {len(stimuli_ms)} stimuli came more than {_LATE_MS:g} ms from their "
            "planned time. Their true times are recorded, and used."
        )
    if off := [str(each.trial) for each in _sensed(dataset) if _is_off(each, dataset)]:
        yield (
            f"The timing sensor saw {len(off)} of {len(_sensed(dataset))} stimuli at another time "
            f"than expected, or not at all: trial {listed(off)}. They are still analysed. Check "
            "the stimulator, and run the timing check again."
        )


def timing_part(dataset: Dataset) -> ReportPart:
    audits = [_lateness(dataset)]
    if dataset.recordings:
        audits.append(_triggers(dataset))
    if dataset.recordings and dataset.session:
        audits += [_rig(dataset), _sensor(dataset)]
    section = Section("Timing audit", [part for parts, _ in audits for part in parts])
    timing = {key: value for _, numbers in audits for key, value in numbers.items()}
    return ReportPart(sections=[section], stored={"timing": timing})


def _lateness(dataset: Dataset) -> _Audit:
    if dataset.session is None:
        return ["These recordings hold no planned times to compare with."], {}
    if not dataset.session.real_time:
        return ["This session ran on a virtual clock, so it says nothing of real timing."], {}
    lateness = _lateness_ms(dataset)
    if not lateness:
        return [], {}
    summaries = {
        event: {"median": np.median(late), "p99": np.percentile(late, 99), "max": max(late)}
        for event, late in lateness.items()
    }
    table = Table(
        "timing",
        "Actual minus planned onset. The actual one is the screen's change, the first audio "
        "sample or the serial command; a device's own mechanical delay is not in it.",
        ("event", "count", "median ms", "99th percentile ms", "latest ms"),
        [(event, len(lateness[event]), *late.values()) for event, late in summaries.items()],
    )
    picture = None
    if len(stimuli := lateness.get(STIMULUS, [])) > 2:
        figure = _lateness_figure(range(1, len(stimuli) + 1), stimuli, "Stimulus")
        picture = figures.picture(figure, "Lateness of each stimulus through the session.")
    frames = f"Frames dropped on the cue screen: {dataset.session.dropped_frames}."
    return [table, picture, frames], {"lateness_ms": summaries}


def _lateness_figure(numbers: Sequence[int], lateness_ms: ArrayLike, counted: str) -> Any:
    figure, (axes,) = figures.panels(height_in=1.9)
    axes.plot(numbers, lateness_ms, ".")
    axes.axhline(0, color="grey", linewidth=1)
    axes.set(xlabel=counted, ylabel="Lateness (ms)")
    axes.locator_params("x", integer=True)
    return figure


def _triggers(dataset: Dataset) -> _Audit:
    timings = [r.trigger_timing for r in dataset.recordings if r.trigger_timing]
    if not timings:
        unmatched = "No hardware triggers were matched, so events keep their markers' times."
        return [unmatched], {"events_from": "markers"}
    delays_ms = 1000 * np.concatenate([timing.delays_s for timing in timings])
    found = {
        "delay_ms": float(np.median(delays_ms)),
        "jitter_ms": float(delays_ms.std()),
        "shift_ms": 1000 * timings[0].shift_s,
        "matched": len(delays_ms),
        "unmatched": sum(timing.unmatched for timing in timings),
    }
    seen = (
        f"The amplifier saw {len(delays_ms)} hardware triggers, {found['delay_ms']:z.1f} ms after "
        f"they were sent (median), with a jitter of {found['jitter_ms']:z.1f} ms (SD); one sample "
        f"is {1000 / dataset.rate_hz:.1f} ms. Triggers not found: {found['unmatched']}."
    )
    if any(timing.is_one_by_one for timing in timings):
        used = "Each event is re-timed to its own trigger."
        return [seen, used], {"events_from": "triggers", "triggers": found}
    used = (
        f"Events keep their markers' times, all moved by {found['shift_ms']:z.1f} ms, since single "
        "triggers would be less exact."
    )
    return [seen, used], {"events_from": "markers", "triggers": found}


def _rig(dataset: Dataset) -> _Audit:
    used = {name: delay for r in dataset.recordings for name, delay in r.corrections.items()}
    if not used:
        unmeasured = (
            "This rig's timing was never measured for these stimuli, so whatever its screen, "
            "stimulators and amplifier add is not corrected. The timing check measures it."
        )
        return [unmeasured], {"rig": {}}
    table = Table(
        "rig-timing",
        "The rig's measured delays, which the analysis adds to each event. An output that was not "
        "measured takes another's of the same device. events.tsv keeps the onsets as recorded.",
        ("output", "delay (ms)", "jitter (ms)", "date"),
        [(name, m.delay_ms, m.jitter_ms, m.date[:10]) for name, m in sorted(used.items())],
    )
    return [table], {"rig": {name: measured.model_dump() for name, measured in used.items()}}


def _sensor(dataset: Dataset) -> _Audit:
    if not (sensed := _sensed(dataset)):
        return [], {}
    errors_ms = 1000 * np.array([onset.error_s for onset in sensed])
    figure = _lateness_figure([onset.trial for onset in sensed], errors_ms, "Trial")
    found = {
        "trials": len(sensed),
        "unseen": int(np.isnan(errors_ms).sum()),
        "off": [onset.trial for onset in sensed if _is_off(onset, dataset)],
        "median_ms": float(np.nanmedian(errors_ms)),
        "jitter_ms": float(np.nanstd(errors_ms)),
    }
    caption = (
        f"Each stimulus as {' or '.join(sorted({onset.channel for onset in sensed}))} saw it, "
        "against the onset that the analysis uses: "
        f"{found['median_ms']:z.1f} ms at the median, with an SD of {found['jitter_ms']:z.1f} ms. "
        f"Not seen: {found['unseen']}."
    )
    columns = ("trial", "output", "channel", "sensor minus onset (ms)")
    rows = [(onset.trial, onset.output, onset.channel, 1000 * onset.error_s) for onset in sensed]
    table = Table("sensor-onsets", "", columns, rows, shown=0)
    return [figures.picture(figure, caption), table], {"sensor": found}


def _sensed(dataset: Dataset) -> list[SensedOnset]:
    return [each for recording in dataset.recordings for each in recording.sensed]


def _is_off(sensed: SensedOnset, dataset: Dataset) -> bool:
    return not abs(sensed.error_s - sensed.expected_s) <= _OFF_MS / 1000 + 1 / dataset.rate_hz


def _lateness_ms(dataset: Dataset) -> dict[str, list[float]]:
    lateness = defaultdict(list)
    for row in dataset.logged_events:
        if row.planned is not None:
            lateness[row.event].append(1000 * (row.onset - row.planned))
    return lateness
