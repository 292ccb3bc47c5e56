"""Copies streams to an XDF file as they arrive, and notices when they stop."""

import logging
import math
import shutil
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.interfaces import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import now
from hardware.xdf_writer import XdfWriter
from protocols.formats.channels import counter_among
from protocols.formats.counters import read_counter

# Recording stops while there is still room for the events and the session's record.
RESERVE_BYTES = 20_000_000
_SILENCE_S, _OTHERS_SILENCE_S = 1.2, 3.0
# No more of a wait between two pulls counts as a stream's silence: the recorder was not listening.
_LISTENING_S = 0.2
_CLOCK_STEP_S = 0.5
# Shorter gaps are left to the analysis, which tells them from the jitter of stamps.
_GAP_S = 0.2
_MOST_GAPS = 200
_HISTORY_S, _JUDGED_AFTER_S = 3.0, 0.7
_OFFSET_EVERY_S = 2.0
_BOUNDARY_EVERY_S = 10.0
_SYNC_EVERY_S = 0.5
_log = logging.getLogger(__name__)


@dataclass
class _Track:
    inlet: Inlet
    number: int
    heard_s: float
    is_other: bool
    is_essential: bool
    counter_column: int | None
    has_warned: bool = False
    is_gone: bool = False
    recent_counts: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 2)))
    silent_s: float = 0.0
    offset_s: float = 0.0
    last_stamp_s: float | None = None
    recent_s: deque[NDArray[np.float64]] = field(default_factory=deque)
    doubted_s: float = math.inf
    since_doubt: int = 0

    @property
    def is_sampled(self) -> bool:
        stream = self.inlet.description
        return not stream.is_markers if self.is_other else stream.rate_hz > 0

    @property
    def is_needed(self) -> bool:
        """Whether a trial is lost without its samples. Gaze has gaps at every blink."""
        return self.is_sampled and not self.is_other

    @property
    def patience_s(self) -> float:
        return (
            _SILENCE_S if self.is_needed else _OTHERS_SILENCE_S + 1 / self.inlet.description.rate_hz
        )


def require_space(folder: Path, free_bytes: int = RESERVE_BYTES) -> None:
    if shutil.disk_usage(folder).free < free_bytes:
        raise DeviceError("The disk is full. Free some space on it; what is recorded is safe.")


class Recorder:
    """Raises `DeviceError` or `OSError` when the file can no longer be continued.

    What was written up to `saved_until_s` is synced, and would outlast a power cut.
    """

    def __init__(
        self,
        path: Path,
        inlets: Sequence[Inlet],
        others: Sequence[Inlet] = (),
        dispensable: Sequence[Inlet] = (),
    ) -> None:
        """The `others` that are `dispensable` may stop, and then get a warning."""
        self._folder = path.parent
        self._writer = XdfWriter(path)
        self._tracks = [
            _Track(
                inlet,
                self._writer.add_stream(inlet.xml),
                now(),
                is_other=inlet in others,
                is_essential=inlet not in dispensable,
                counter_column=counter_among([each.label for each in inlet.description.channels]),
            )
            for inlet in (*inlets, *others)
        ]
        # Markers first, and other streams last: one that fails must not cost what matters more.
        self._tracks.sort(key=lambda each: (each.is_other, each.is_sampled))
        self.gaps_s: deque[tuple[float, float]] = deque(maxlen=_MOST_GAPS)
        self.warnings: list[str] = []
        self.saved_until_s: float | None = None
        self._offsets_s = self._boundary_s = 0.0
        self._write_offsets()
        self._pulled_s = now()
        self._sync_error: OSError | DeviceError | None = None
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._keep_syncing, name="disk sync", daemon=True)
        self._syncer.start()

    @property
    def size_bytes(self) -> int:
        return self._writer.size_bytes

    @property
    def written_until_s(self) -> float | None:
        """The time up to which every needed stream is written; None until each has begun."""
        tracks = [track for track in self._tracks if track.is_needed]
        ends_s = [
            min(t.last_stamp_s, t.doubted_s) + t.offset_s
            for t in tracks
            if t.last_stamp_s is not None
        ]
        return min(ends_s, default=now()) if len(ends_s) == len(tracks) else None

    def copy_arrivals(self) -> None:
        now_s = now()
        waited_s, self._pulled_s = min(now_s - self._pulled_s, _LISTENING_S), now_s
        for track in self._tracks:
            track.silent_s += waited_s
            try:
                if not track.is_gone:
                    self._copy(track, now_s)
            except DeviceError as error:
                if track.is_essential:
                    raise
                track.is_gone = True
                self._warn_once(track, f"{error} The session went on without it.")
        if now_s >= self._offsets_s + _OFFSET_EVERY_S:
            self._write_offsets()
        if now_s >= self._boundary_s + _BOUNDARY_EVERY_S:
            self._writer.write_boundary()
            self._boundary_s = now_s
        if self._sync_error:
            raise self._sync_error

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        self._writer.close()

    def _copy(self, track: _Track, now_s: float) -> None:
        inlet = track.inlet
        while True:
            stamps_s, samples = inlet.pull()
            if not len(stamps_s):
                break
            last_s = float(stamps_s[-1])
            if track.is_sampled:
                self._require_steady_clock(track, last_s)
            if track.is_needed:
                self._note_gaps(track, stamps_s)
                self._note_counted_losses(track, stamps_s, samples)
            if inlet.description.format == "string":
                self._writer.write_texts(track.number, stamps_s, samples.tolist())
            else:
                self._writer.write_samples(track.number, stamps_s, samples)
            track.heard_s, track.silent_s, track.last_stamp_s = now_s, 0, last_s
            if len(stamps_s) < inlet.most_per_pull:
                break
        if track.is_sampled and track.silent_s > track.patience_s:
            stopped = (
                f"The stream '{inlet.description.name}' has stopped sending. Check the device's "
                "cable and battery, and its LSL program."
            )
            if track.is_essential:
                raise DeviceError(stopped)
            self._warn_once(track, f"{stopped} The session went on meanwhile.")

    def _warn_once(self, track: _Track, text: str) -> None:
        if not track.has_warned:
            track.has_warned = True
            self.warnings.append(text)

    def _note_counted_losses(
        self, track: _Track, stamps_s: NDArray[np.float64], samples: NDArray[Any]
    ) -> None:
        """Some boards spread their stamps over a loss, and only their counter shows it."""
        if track.counter_column is None:
            return
        rate_hz = track.inlet.description.rate_hz
        new = np.column_stack([stamps_s, samples[:, track.counter_column]])
        recent = np.concatenate([track.recent_counts[-round(_HISTORY_S * rate_hz) :], new])
        track.recent_counts = recent
        if np.isin(np.diff(recent[-len(new) - 1 :, 1]), (0, 1)).all():
            return
        counted = read_counter(recent[:, 1].astype(samples.dtype), np.ptp(recent[:, 0]) * rate_hz)
        lost_s = (np.diff(counted.numbers) - 1) / rate_hz
        for at in np.flatnonzero(lost_s[-len(new) :]) + max(len(lost_s) - len(new), 0):
            start_s = float(recent[at, 0]) + track.offset_s
            self.gaps_s.append((start_s, start_s + float(lost_s[at])))
            self._warn_once(
                track,
                f"'{track.inlet.description.name}' has lost samples, and trials that touch a gap "
                "are left out. Check its battery, or move the wireless receiver closer.",
            )

    def _require_steady_clock(self, track: _Track, latest_s: float) -> None:
        if track.last_stamp_s is None:
            return
        went_back = latest_s < track.last_stamp_s - _CLOCK_STEP_S
        has_jumped = latest_s - track.last_stamp_s > now() - track.heard_s + 4 * _CLOCK_STEP_S
        if went_back or (has_jumped and latest_s + track.offset_s > now() + _CLOCK_STEP_S):
            raise DeviceError(
                f"The clock of '{track.inlet.description.name}' jumped. If Tactilab cannot rejoin "
                "it, restart its LSL program."
            )

    def _note_gaps(self, track: _Track, stamps_s: NDArray[np.float64]) -> None:
        """A jump in the stamps may be only a late delivery, which the next second tells."""
        rate_hz = track.inlet.description.rate_hz
        before_s = stamps_s[0] if track.last_stamp_s is None else track.last_stamp_s
        track.recent_s.append(stamps_s)
        if stamps_s[-1] - before_s > len(stamps_s) / rate_hz + _GAP_S:
            # Under losses that never pause, the count goes on, so that they are judged in the end.
            track.since_doubt *= track.doubted_s < math.inf
            track.doubted_s = min(track.doubted_s, float(before_s))
        if track.doubted_s == math.inf:
            while track.recent_s[0][-1] < stamps_s[-1] - _HISTORY_S:
                track.recent_s.popleft()
            return
        track.since_doubt += len(stamps_s)
        if track.since_doubt > _JUDGED_AFTER_S * rate_hz:
            # Imported only now, since most sessions never need it and it takes memory.
            from analysis.io.sample_times import regularise

            found_s = regularise(np.concatenate(track.recent_s), rate_hz).gaps_s
            new_s = (gap for gap in found_s if gap[1] > track.doubted_s)
            self.gaps_s += ((a + track.offset_s, b + track.offset_s) for a, b in new_s)
            track.doubted_s = math.inf

    def _write_offsets(self) -> None:
        self._offsets_s = now()
        for track in (track for track in self._tracks if not track.is_gone):
            try:
                track.offset_s = track.inlet.offset_s()
            except DeviceError:
                if track.is_sampled and track.is_essential:
                    raise
                _log.warning("No clock offset from %s", track.inlet.description.name)
                continue
            self._writer.write_offset(track.number, now(), track.offset_s)

    def _keep_syncing(self) -> None:
        """A sync can take long, so it must not hold up the copying."""
        while not self._closing.wait(_SYNC_EVERY_S):
            try:
                written_until_s = self.written_until_s
                self._writer.sync()
                self.saved_until_s = written_until_s
                require_space(self._folder)
            except (OSError, DeviceError) as error:
                self._sync_error = error
