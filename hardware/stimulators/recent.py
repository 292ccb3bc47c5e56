"""What a stimulator has given lately, so that its limits outlast its driver and its process."""

import json
import logging
import threading
import time
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from queue import SimpleQueue

from hardware.interfaces import DeviceError
from hardware.stimulators.stimulator import LONGEST_MEMORY_S, Stimulator, Stimulus, Timed
from protocols.errors import InputError

_MOST = 1000
_log = logging.getLogger(__name__)


def refusal(stimulator: Stimulator, planned: Sequence[Timed]) -> str | None:
    """Why these stimuli would break the stimulator's limits, if they would."""
    try:
        stimulator.check(planned)
    except (InputError, DeviceError) as error:
        return str(error)
    return None


class RecentStimuli:
    """With a `path`, they are also kept there, from a thread, for whoever opens the device next."""

    def __init__(self, model: type[Stimulus], now_s: float, path: Path | None) -> None:
        self._given = deque(_load(path, model, now_s) if path else (), maxlen=_MOST)
        self._unwritten: SimpleQueue[Timed | None] = SimpleQueue()
        self._thread = None
        if path:
            arguments = path, list(self._given)
            self._thread = threading.Thread(target=self._write, args=arguments, daemon=True)
            self._thread.start()

    def add(self, timed: Timed) -> None:
        self._given.append(timed)
        if self._thread and self._thread.is_alive():
            self._unwritten.put(timed)

    def refusal(self, stimulator: Stimulator, planned: Sequence[Timed]) -> str | None:
        """Why it is too soon for these stimuli, if it is."""
        while self._given and self._given[0].onset_s < planned[0].onset_s - stimulator.memory_s:
            self._given.popleft()
        if not refusal(stimulator, _from_zero([*self._given, *planned])):
            return None
        # A past that breaks the limits by itself, as under other firmware, would refuse for ever.
        while self._given and refusal(stimulator, _from_zero(self._given)):
            self._given.popleft()
        return refusal(stimulator, _from_zero([*self._given, *planned]))

    def close(self) -> None:
        if self._thread:
            self._unwritten.put(None)
            self._thread.join()

    def _write(self, path: Path, earlier: list[Timed]) -> None:
        try:
            with path.open("w", encoding="utf-8", buffering=1) as file:
                file.write("".join(map(_line, earlier)))
                while timed := self._unwritten.get():
                    file.write(_line(timed))
        except OSError as error:
            _log.warning("The latest stimuli cannot be kept in %s: %s", path, error)


def _from_zero(stimuli: Sequence[Timed]) -> list[Timed]:
    ordered = sorted(stimuli, key=lambda each: each.onset_s)
    first_s = ordered[0].onset_s
    return [Timed(round(onset_s - first_s, 6), *rest) for onset_s, *rest in ordered]


def _line(timed: Timed) -> str:
    return json.dumps([*timed[:2], timed.stimulus.model_dump(mode="json")]) + "\n"


def _load(path: Path, model: type[Stimulus], now_s: float) -> list[Timed]:
    if not path.exists() or time.time() - path.stat().st_mtime > LONGEST_MEMORY_S:
        return []
    given = []
    for line in path.read_bytes().splitlines()[-_MOST:]:
        try:
            onset_s, duration_s, fields = json.loads(line)
            given.append(Timed(float(onset_s), float(duration_s), model.model_validate(fields)))
        except (ValueError, TypeError) as error:
            _log.warning("A line of %s is left out: %s", path, error)
    # A reboot restarts the clock. No more time is then taken to have passed than surely has.
    ahead_s = max([0, *(each.onset_s - now_s for each in given)])
    return [each._replace(onset_s=each.onset_s - ahead_s) for each in given]
