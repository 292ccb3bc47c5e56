"""The timing audit: the runner's lateness, the triggers, and what a sensor saw."""

from collections import defaultdict
from typing import Any

import numpy as np

from analysis.recording import Dataset, SensedOnset
from analysis.report import figures
from analysis.report.content import Findings, Section, Table, listed
from protocols.formats.events import STIMULUS

_LATE_MS = 20.0
# A sensor's onset is off if it is this far from the expected one, and a sample further.
_OFF_MS = 5.0


def warn_of_timing(dataset: Dataset, findings: Findings) -> None:
    stimuli_ms = _lateness_ms(dataset).get(STIMULUS, [])
    if late := sum(abs(value) > _LATE_MS for value in stimuli_ms):
        findings.warnings.append(
            f"{late} of {len(stimuli_ms)} stimuli came more than {_LATE_MS:g} ms from their "
            "planned time. Their true times are recorded, and used."
        )
    if off := [str(each.trial) for each in _sensed(dataset) if _is_off(each, dataset)]:
        findings.warnings.append(
            f"The timing sensor saw {len(off)} of {len(_sensed(dataset))} stimuli at another time "
            f"than expected, or not at all: trial {listed(off)}. They are still analysed. Check "
            "the stimulator, and run the timing check again."
        )


def timing_section(dataset: Dataset, findings: Findings) -> Section:
    section = Section("Timing audit")
    timing: dict[str, Any] = {}
    info, lateness = dataset.session, _lateness_ms(dataset)
    if info is None:
        section.add("These recordings hold no planned times to compare with.")
    elif not info.real_time:
        section.add("This session ran on a virtual clock, so it says nothing of real timing.")
    elif lateness:
        rows = [
            (event, len(values), *map(float, np.percentile(values, (50, 99, 100))))
            for event, values in lateness.items()
        ]
        timing["lateness_ms"] = {
            row[0]: dict(zip(("median", "p99", "max"), row[2:], strict=True)) for row in rows
        }
        caption = (
            "Actual minus planned onset. The actual one is the screen's change, "
            "the first audio sample or the "
            "serial command; a device's own mechanical delay is not in it."
        )
        section.add(
            Table(
                "timing",
                caption,
                ("event", "count", "median ms", "99th percentile ms", "latest ms"),
                rows,
            )
        )
        if len(stimuli := lateness.get(STIMULUS, [])) > 2:
            figure, (axes,) = figures.panels(height_in=1.9)
            axes.plot(range(1, len(stimuli) + 1), stimuli, ".")
            axes.set(xlabel="Stimulus", ylabel="Lateness (ms)")
            axes.locator_params("x", integer=True)
            section.add(figures.picture(figure, "Lateness of each stimulus through the session."))
        section.add(f"Frames dropped on the cue screen: {info.dropped_frames}.")
    if dataset.recordings:
        timing |= _triggers(dataset, section)
    if info and dataset.recordings:
        timing |= _rig(dataset, section) | _sensor(dataset, section)
    findings.figures["timing"] = timing
    return section


def _triggers(dataset: Dataset, section: Section) -> dict[str, Any]:
    timings = [r.trigger_timing for r in dataset.recordings if r.trigger_timing]
    if not timings:
        section.add("No hardware triggers were matched, so events keep their markers' times.")
        return {"events_from": "markers"}
    delays_ms = 1000 * np.concatenate([each.delays_s for each in timings])
    delay_ms, jitter_ms = float(np.median(delays_ms)), float(delays_ms.std())
    unmatched, shift_ms = sum(each.unmatched for each in timings), 1000 * timings[0].shift_s
    is_one_by_one = any(each.is_one_by_one for each in timings)
    section.add(
        f"The amplifier saw {len(delays_ms)} hardware triggers, {delay_ms:z.1f} ms after they were "
        f"sent (median), with a jitter of {jitter_ms:z.1f} ms (SD); one sample is "
        f"{1000 / dataset.rate_hz:.1f} ms. Triggers not found: {unmatched}.",
        "Each event is re-timed to its own trigger."
        if is_one_by_one
        else f"Events keep their markers' times, all moved by {shift_ms:z.1f} ms, since single "
        "triggers would be less exact.",
    )
    counts = {"matched": len(delays_ms), "unmatched": unmatched}
    return {
        "events_from": "triggers" if is_one_by_one else "markers",
        "triggers": {"delay_ms": delay_ms, "jitter_ms": jitter_ms, "shift_ms": shift_ms, **counts},
    }


def _rig(dataset: Dataset, section: Section) -> dict[str, Any]:
    used = {name: each for r in dataset.recordings for name, each in r.corrections.items()}
    rows = [(name, m.delay_ms, m.jitter_ms, m.date[:10]) for name, m in sorted(used.items())]
    caption = (
        "The rig's measured delays, which the analysis adds to each event. An output that was not "
        "measured takes another's of the same device. events.tsv keeps the onsets as recorded."
    )
    section.add(
        Table("rig-timing", caption, ("output", "delay (ms)", "jitter (ms)", "date"), rows)
        if used
        else "This rig's timing was never measured for these stimuli, so whatever its screen, "
        "stimulators and amplifier add is not corrected. The timing check measures it."
    )
    return {"rig": {name: each.model_dump() for name, each in used.items()}}


def _sensor(dataset: Dataset, section: Section) -> dict[str, Any]:
    if not (sensed := _sensed(dataset)):
        return {}
    errors_ms = 1000 * np.array([each.error_s for each in sensed])
    figure, (axes,) = figures.panels(height_in=1.9)
    axes.plot([each.trial for each in sensed], errors_ms, ".")
    axes.axhline(0, color="grey", linewidth=1)
    axes.set(xlabel="Trial", ylabel="Lateness (ms)")
    axes.locator_params("x", integer=True)
    found = {
        "trials": len(sensed),
        "unseen": int(np.isnan(errors_ms).sum()),
        "off": [each.trial for each in sensed if _is_off(each, dataset)],
        "median_ms": float(np.nanmedian(errors_ms)),
        "jitter_ms": float(np.nanstd(errors_ms)),
    }
    caption = (
        f"Each stimulus as {' or '.join(sorted({each.channel for each in sensed}))} saw it, "
        "against the onset that the analysis uses: "
        f"{found['median_ms']:z.1f} ms at the median, with an SD of {found['jitter_ms']:z.1f} ms. "
        f"Not seen: {found['unseen']}."
    )
    rows = [(each.trial, each.output, each.channel, 1000 * each.error_s) for each in sensed]
    section.add(
        figures.picture(figure, caption),
        Table(
            "sensor-onsets", "", ("trial", "output", "channel", "sensor minus onset (ms)"), rows, 0
        ),
    )
    return {"sensor": found}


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
