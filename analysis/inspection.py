"""What a recording or a session holds."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis.datasets import read_session
from analysis.io.choices import FOR_OUTSIDE_FILES, choices_of
from analysis.io.files import files_in, is_session, read_file, read_files
from analysis.preprocessing.bad_channels import amplitude_warning_of
from analysis.recording import Recording
from analysis.unavailable import not_used
from protocols.errors import InputError
from protocols.formats.events import STIMULUS


def summarise(
    path: str | Path,
    *,
    stream: str | None = None,
    exclude: Sequence[str] = (),
    markers: str | None = None,
    trigger_mask: int | None = None,
    unit: str | None = None,
    rig: Any = None,
) -> dict[str, Any]:
    """What `tactilab inspect --json` prints. The options are those of `analyze_files`."""
    path = Path(path)
    if not is_session(path):
        choices = choices_of(stream, exclude, markers, trigger_mask, unit, rig)
        files = files_in([path])
        recordings = (
            read_files(files, choices) if len(files) > 1 else (read_file(files[0], choices),)
        )
        sources = sum((Counter(each.event_sources) for each in recordings), Counter[str]())
        events = _counts(row.event for each in recordings for row in each.events)
        return _of_recordings(recordings) | {"events": events, "event_sources": dict(sources)}
    if exclude or (markers, trigger_mask, unit, rig) != (None,) * 4:
        raise InputError(f"{path} is a session, which has its own rig. {FOR_OUTSIDE_FILES}")
    dataset = read_session(path)
    info, rows = dataset.session, dataset.logged_events
    assert info
    done = [row for row in rows if row.event == STIMULUS and row.trial and row.status == "done"]
    summary = _of_recordings(dataset.recordings)
    if stream:
        summary["warnings"].append(not_used("stream", "a session names its own stream"))
    return summary | {
        "events": _counts(row.event for row in rows),
        "conditions": _counts(row.condition for row in done),
        "participant": info.participant,
        "protocol": info.protocol,
        "status": info.status,
        "simulated": info.simulated,
        "warnings": [*info.warnings, *dataset.warnings, *summary["warnings"]],
    }


def _of_recordings(recordings: tuple[Recording, ...]) -> dict[str, Any]:
    first = recordings[0] if recordings else None
    others = [signal for signal in (first.eog, first.other, first.force) if signal] if first else []
    samples = sum(len(recording.eeg.times_s) for recording in recordings)
    return {
        "rate": first.eeg.rate_hz if first else None,
        "measured_rate": round(first.eeg.measured_rate_hz, 4) if first else None,
        "samples": samples,
        "seconds": round(samples / first.eeg.rate_hz, 3) if first else 0,
        "eeg_channels": list(first.eeg.names) if first else [],
        "other_channels": [name for signal in others for name in signal.names],
        "gaps": sum(len(recording.eeg.gaps_s) for recording in recordings),
        "warnings": list(
            dict.fromkeys(
                [
                    *(w for r in recordings for w in r.warnings),
                    *filter(None, [amplitude_warning_of(recordings)]),
                ]
            )
        ),
    }


def _counts(names: Any) -> dict[str, int]:
    return dict(sorted(Counter(names).items()))
