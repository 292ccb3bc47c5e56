"""What a recording or a session holds."""

from collections import Counter
from pathlib import Path
from typing import Any

from analysis.reading.files import read_file
from analysis.reading.session import read_session
from analysis.recording import Recording
from protocols.formats.events import STIMULUS


def summarise(path: str | Path, *, stream: str | None = None) -> dict[str, Any]:
    """What `tactilab inspect --json` prints."""
    path = Path(path)
    if not path.is_dir() or path.suffix.casefold() == ".mff":
        recording = read_file(path, stream)
        return _of_recordings((recording,)) | {"events": _counts(e.event for e in recording.events)}
    dataset = read_session(path)
    info, rows = dataset.session, dataset.logged_events
    assert info
    done = [row for row in rows if row.event == STIMULUS and row.trial and row.status == "done"]
    summary = _of_recordings(dataset.recordings)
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
        "warnings": [warning for recording in recordings for warning in recording.warnings],
    }


def _counts(names: Any) -> dict[str, int]:
    return dict(sorted(Counter(names).items()))
