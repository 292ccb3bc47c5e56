"""Measuring each output's true delay and jitter, with a sensor on a channel of the amplifier."""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.io.sensor_onsets import follows, mean_and_jitter_s, sensor_delays_s
from analysis.io.triggers import EARLIEST_S, LATEST_S
from app.session.preflight.listening import Heard, Listener, trigger_inputs
from app.session.preflight.messages import TIMING, Check
from app.session.screen.flips import Screen
from app.session.screen.scene import Scene
from hardware.interfaces import Clock
from hardware.lsl.sensors import Sensors
from hardware.outputs import Outputs
from hardware.stimulators.stimulator import Timed
from hardware.stimulators.stimuli import OutputTest
from protocols.formats.rig_timing import Measured

FLASH = Scene(shapes=(("circle", "white"),))
STIMULI = 50
# An output that no channel has answered after so many stimuli has no sensor on it.
_TRIED = 8
_LENGTH_S, _PAUSE_S = 0.06, (0.24, 0.29)
_BEFORE_S, _AFTER_S, _COMMITTED_S = 0.3, 0.45, 0.006
_MOST_JITTER_MS = 5.0


class SensorTrace(NamedTuple):
    """The sensor around each recorded onset, for the plot."""

    times_s: Floats
    values: Floats
    onsets_s: Sequence[float]


class Finding(NamedTuple):
    check: Check
    measured: Measured | None = None
    trace: SensorTrace | None = None


class Stopped(Exception):
    pass


@dataclass
class TimingCheck:
    """`code` goes with each stimulus, if the amplifier can see it. `goes_on` can stop the check."""

    outputs: Outputs
    sensors: Sensors
    clock: Clock
    code: int | None
    is_simulated: bool
    goes_on: Callable[[], bool]

    def of_screen(self, name: str, screen: Screen) -> Finding:
        def flash() -> tuple[float, float | None]:
            target_s = screen.aim(self.clock.now() + _LENGTH_S)
            screen.await_flip(FLASH, target_s)
            onset_s, sent_s = screen.flip(FLASH, target_s), self._send()
            self._wait(onset_s + _LENGTH_S)
            screen.show_now(Scene())
            if "escape" in screen.take_keys():
                raise Stopped
            return onset_s, sent_s

        return self._measure(name, flash)

    def of_stimulator(self, name: str, test: OutputTest) -> Finding:
        outputs, length_s = self.outputs, min(test.duration_s, _LENGTH_S)

        def stimulate() -> tuple[float, float | None]:
            while True:
                timed = Timed(self.clock.now() + outputs.lead_s + 0.02, length_s, test.stimulus)
                if not outputs.needing_rest({test.device: [timed]}):
                    break
                self._wait(self.clock.now() + 0.1)
            delivery = outputs.prepare(test.device, timed, occasion="timing")
            self._wait(timed.onset_s - _COMMITTED_S)
            self.clock.wait_until(timed.onset_s)
            outputs.fire(delivery)
            sent_s = self._send()
            self._wait(timed.onset_s + length_s)
            return delivery.onset_s or timed.onset_s, sent_s

        return self._measure(name, stimulate)

    def _send(self) -> float | None:
        return self.outputs.send(self.code) if self.code else None

    def _wait(self, until_s: float) -> None:
        if not self.goes_on():
            raise Stopped
        self._listener.listen_until(until_s, self._serve)

    def _serve(self) -> None:
        self.outputs.service()
        if self.outputs.cut_off_s is not None:
            self.outputs.silence()

    def _measure(self, name: str, give: Callable[[], tuple[float, float | None]]) -> Finding:
        self._listener, pauses, title = (
            Listener(self.sensors, self.clock),
            random.Random(0),
            f"{TIMING} of {name}",
        )
        given: list[tuple[float, float | None]] = []
        self._wait(self.clock.now() + _BEFORE_S)
        for count in (_TRIED, STIMULI):
            while len(given) < count:
                given.append(give())
                self._wait(self.clock.now() + pauses.uniform(*_PAUSE_S))
            self._wait(self.clock.now() + _AFTER_S)
            heard, onsets_s = self._listener.heard(), [onset_s for onset_s, _ in given]
            if not (found := next(self._answering(heard, onsets_s), None)):
                text = "No channel answers it, so it was not measured. Put the sensor on it."
                return Finding(Check(name=title, verdict="warn", text=text))
        assert found
        column, delays_s = found
        sample_s = 1 / self.sensors.eeg.rate_hz
        delay_s, jitter_s = mean_and_jitter_s(delays_s, sample_s)
        amplifier_s = self._amplifiers_delay_s(heard, [sent_s for _, sent_s in given if sent_s])
        measured = Measured(
            date=datetime.now().astimezone().isoformat(timespec="seconds"),
            delay_ms=round(1000 * (delay_s - (amplifier_s or 0)), 2),
            jitter_ms=round(1000 * jitter_s, 2),
            stimuli=int(np.isfinite(delays_s).sum()),
            channel=self.sensors.eeg.channels[column].name,
            amplifier_ms=None if amplifier_s is None else round(1000 * amplifier_s, 2),
            simulated=self.is_simulated,
        )
        shifted_s = [onset_s + (amplifier_s or 0) for onset_s in onsets_s]
        trace = SensorTrace(heard.times.times_s, heard.values[:, column].astype(float), shifted_s)
        return Finding(_verdict(title, measured), measured, trace)

    def _answering(self, heard: Heard, onsets_s: list[float]) -> Iterator[tuple[int, Floats]]:
        """Spare channels first, and among those the one that sees most, and soonest."""
        channels = self.sensors.eeg.channels
        for kinds in (("misc",), ("eeg", "eog")):
            found = [
                (column, delays_s)
                for column, channel in enumerate(channels)
                if channel.kind in kinds
                and follows(
                    delays_s := sensor_delays_s(
                        heard.values[:, column], heard.times.times_s, onsets_s
                    )
                )
            ]
            yield from sorted(found, key=lambda f: (np.isnan(f[1]).sum(), np.nanmedian(f[1])))

    def _amplifiers_delay_s(self, heard: Heard, sent_s: list[float]) -> float | None:
        """From a trigger channel alone, since a marker stream's stamps are not its samples'."""
        sample_s = 1 / self.sensors.eeg.rate_hz
        for each in trigger_inputs(self.sensors, heard) if sent_s else ():
            lags_s = np.subtract.outer([edge.time_s for edge in each.edges], sent_s)
            lags_s = lags_s[(lags_s > EARLIEST_S / 3) & (lags_s < LATEST_S)]
            if each.is_sampled and len(lags_s) > len(sent_s) / 2:
                return mean_and_jitter_s(lags_s - sample_s / 2, sample_s)[0]
        return None


def _verdict(title: str, measured: Measured) -> Check:
    text = (
        f"{'Simulated. ' * measured.simulated}Delay {measured.delay_ms:z.1f} ms, jitter "
        f"{measured.jitter_ms:.1f} ms, seen {measured.stimuli} of {STIMULI} times on "
        f"{measured.channel}."
    )
    if measured.amplifier_ms is None:
        text += " The amplifier's own delay is included."
    if measured.jitter_ms > _MOST_JITTER_MS or measured.stimuli < 0.9 * STIMULI:
        advice = (
            "That is too uneven for early responses. Check the sensor's contact and the device."
        )
        return Check(name=title, verdict="warn", text=f"{text} {advice}")
    return Check(name=title, verdict="pass", text=text)
