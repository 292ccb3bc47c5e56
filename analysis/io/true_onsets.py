"""Adding a rig's measured delays to a session's events, and checking them against its sensor."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from analysis.io.sensor_onsets import follows, sensor_delays_s
from analysis.recording import Recording, SensedOnset
from protocols.formats.events import STIMULUS, EventRow
from protocols.formats.rig_timing import SCREEN, Measured, output_name
from protocols.formats.session_info import RecordingFile, SessionInfo
from protocols.model.plan import Plan

# By a row's event and condition, the output whose onset the row records.
Outputs = Mapping[tuple[str, str], str]
_CUE = "cue"


def outputs_of_steps(plan: Plan) -> Outputs:
    outputs = {}
    for segment in plan.segments:
        for event in segment.events:
            given = event.step.stimuli
            names = [output_name(each.device, str(each.values.get("output", ""))) for each in given]
            if names := names or [SCREEN] * event.step.is_shown:
                outputs[event.step.event, segment.condition_of(event)] = names[0]
    return outputs


def measured_of(info: SessionInfo, part: RecordingFile) -> dict[str, Measured]:
    """What was measured on simulated devices says nothing of real ones, nor the other way round."""
    stored = (part.rig or info.rig).get("timing", {})
    return {
        name: measured
        for name, fields in stored.items()
        if (measured := Measured.model_validate(fields)).simulated == info.simulated
    }


def with_true_onsets(
    recording: Recording, measured: Mapping[str, Measured], outputs: Outputs
) -> Recording:
    timing = recording.trigger_timing

    def output_of(row: EventRow) -> str:
        return outputs.get((row.event, row.condition), "")

    def added_s(own: Measured) -> float:
        """Triggers have already moved the events by the amplifier's own delay."""
        if own.amplifier_ms is None:
            return own.delay_ms / 1000 - (timing.shift_s if timing else 0)
        # A trigger is seen at the sample after it, which is half a sample late on average.
        amplifier_s = -0.5 / recording.eeg.rate_hz if timing else own.amplifier_ms / 1000
        return own.delay_ms / 1000 + amplifier_s

    names = dict.fromkeys(map(output_of, recording.events))
    used = {name: own for name in names if (own := _for_output(name, measured))}
    events = tuple(
        replace(row, onset=row.onset + added_s(used[name]))
        if (name := output_of(row)) in used
        else row
        for row in recording.events
    )
    trials: dict[str, list[EventRow]] = defaultdict(list)
    for row in events:
        is_audited = row.event == STIMULUS or (row.event == _CUE and SCREEN in measured)
        if is_audited and row.trial and row.status == "done" and output_of(row):
            trials[output_of(row)].append(row)
    sensed = [
        each
        for name, rows in trials.items()
        for each in _sensed(recording, name, measured.get(name), rows)
    ]
    return replace(recording, events=events, corrections=used, sensed=tuple(sorted(sensed)))


def _for_output(name: str, measured: Mapping[str, Measured]) -> Measured | None:
    """An output that was not measured takes its device's middle one, so that all move alike."""
    device = name.partition("/")[0]
    alike = [each for key, each in measured.items() if key.partition("/")[0] == device]
    alike.sort(key=lambda each: each.delay_ms)
    return measured.get(name) or (alike[len(alike) // 2] if alike else None)


def _sensed(
    recording: Recording, output: str, measured: Measured | None, rows: list[EventRow]
) -> list[SensedOnset]:
    """By the sensor of the measurement, or with none by any spare channel that answers."""
    spare = set(recording.other.names if recording.other else ()) - set(recording.trigger_channels)
    onsets_s, answers = [row.onset for row in rows], []
    for signal in filter(None, (recording.other, recording.eeg)):
        for name in sorted(({measured.channel} if measured else spare) & set(signal.names)):
            values = signal.data[signal.names.index(name)]
            errors_s = sensor_delays_s(values, signal.times_s, onsets_s)
            seen_s = errors_s[np.isfinite(errors_s)]
            if follows(seen_s if measured else errors_s) and len(seen_s) >= len(rows) / 4:
                answers.append((-len(seen_s), float(np.median(seen_s)), name, errors_s))
    if not answers:
        return []
    _, usual_s, name, errors_s = min(answers)
    return [
        SensedOnset(row.trial or 0, output, name, float(error_s), 0 if measured else usual_s)
        for row, error_s in zip(rows, errors_s, strict=True)
    ]
