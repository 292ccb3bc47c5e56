"""The driver of two vibrators on a sound card."""

import logging
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from hardware.interfaces import Clock, DeviceError
from hardware.simulated.sensations import Sense
from hardware.stimulators.stimulator import Delivery, Stimulator, Timed
from hardware.stimulators.vibrators import emulator
from hardware.stimulators.vibrators.card_clock import CardClock
from hardware.stimulators.vibrators.mixer import RAMP_S, Mixer, Vibration
from hardware.stimulators.vibrators.sound_card import choose_device, open_stream, sound_devices
from hardware.watchdog import DEAD_MAN_S
from protocols.strict import Strict

_STALL_S = 1.0
# The sound card's own thread ends every vibration once the runner has been away this long.
_UNSERVED_S = DEAD_MAN_S + 0.03
_log = logging.getLogger(__name__)


class VibratorSettings(Strict):
    device: str | None = Field(None, title="Sound device", description="The system's default")
    left: int = Field(1, ge=1, le=64, title="Left channel")
    right: int = Field(2, ge=1, le=64, title="Right channel")
    max_level: float = Field(gt=0, le=1, title="Level cap", description="0 to 1, of full scale")
    rate_hz: int | None = Field(
        None, ge=4000, le=384_000, title="Rate (Hz)", description="The device's own"
    )


class Vibrators(Stimulator):
    """`open_stream` is given the callback, and returns a stream like `sounddevice`'s."""

    title = "Vibrators"
    Settings = VibratorSettings
    Stimulus = Vibration
    simulated_settings = {"max_level": 1}  # noqa: RUF012

    def __init__(
        self,
        settings: VibratorSettings,
        clock: Clock,
        rate_hz: float,
        open_stream: Callable[[Callable[..., None]], Any],
    ) -> None:
        self._clock = clock
        channels = {"left": settings.left, "right": settings.right}
        self._mixer = Mixer(channels, settings.max_level, rate_hz)
        self._offsets_s: deque[float] = deque(maxlen=100)
        self._card = CardClock(rate_hz)
        self._stream = open_stream(self._callback)
        self._latency_s = float(self._stream.latency)
        self.lead_s = self._latency_s + 0.06
        self._called_s = self._served_s = clock.now()
        self._stream.start()

    @classmethod
    def open(cls, settings: VibratorSettings, clock: Clock) -> Stimulator:
        device, channels = choose_device(settings.device), max(settings.left, settings.right)
        if settings.left == settings.right or channels > device["max_output_channels"]:
            raise DeviceError(
                f"The rig's 'left' and 'right' must be two different channels of the "
                f"{device['max_output_channels']} that '{device['name']}' has."
            )
        rate_hz = settings.rate_hz or device["default_samplerate"]
        return cls(settings, clock, rate_hz, partial(open_stream, device, channels, rate_hz))

    @classmethod
    def emulate(cls, settings: VibratorSettings, clock: Clock, sense: Sense) -> Stimulator:
        card = partial(emulator.EmulatedSoundCard, clock=clock, sense=sense)
        wired = settings.model_copy(update={"left": 1, "right": 2})
        return _OnEmulatedCard(wired, clock, emulator.RATE_HZ, card)

    @classmethod
    def address(cls, settings: VibratorSettings) -> str:
        """A rig may give a part of the device's name, or none."""
        try:
            return f"sound {choose_device(settings.device)['name']}"
        except DeviceError as error:
            _log.info("Opening it will say why: %s", error)
            return f"sound {settings.device}"

    @classmethod
    def find(cls) -> Mapping[str, Sequence[str]]:
        return {"device": list(sound_devices())}

    @classmethod
    def tests(cls, settings: VibratorSettings, used: Sequence[Timed]) -> list[Timed]:
        plain = [Vibration(output="left"), Vibration(output="right")]
        own = [each.stimulus for each in super().tests(settings, used)]
        return [Timed(0, 1, each) for each in {v.output: v for v in plain + own}.values()]

    def prepare(self, stimulus: Vibration, at_s: float, duration_s: float) -> Delivery:
        self._note_runner()
        self._mixer.add(delivery := Delivery(stimulus, at_s, duration_s))
        return delivery

    def fire(self, delivery: Delivery) -> None:
        """It is already placed, by sample."""

    def service(self) -> float:
        now_s = self._note_runner()
        if now_s - self._called_s > _STALL_S:
            raise DeviceError("The vibrators' sound device has stopped. Check its cable.")
        return now_s + DEAD_MAN_S / 3

    def silence(self) -> None:
        self._mixer.silence()

    def close(self) -> None:
        self.silence()
        self._clock.rest_until(self._clock.now() + self._latency_s + 2 * RAMP_S)
        self._stream.close()

    def _note_runner(self) -> float:
        now_s = self._clock.now()
        if now_s - self._served_s > _UNSERVED_S:
            # If the whole process stalled, so did the sound card's thread.
            self._called_s = now_s
        self._served_s = now_s
        return now_s

    def _callback(self, buffer: NDArray[np.float32], frames: int, time: Any, status: Any) -> None:
        now_s = self._called_s = self._clock.now()
        if time.currentTime and 0.001 < time.outputBufferDacTime - time.currentTime < 1:
            # This call may have waited for the interpreter; the promptest recent one did not.
            self._offsets_s.append(now_s - time.currentTime)
            reported_s = time.outputBufferDacTime + min(self._offsets_s)
        else:
            reported_s = now_s + self._latency_s
        first_sample_s, has_gap = self._card.place(
            frames, reported_s, bool(status.output_underflow)
        )
        if now_s - self._served_s > _UNSERVED_S:
            self._mixer.cut("the vibration was cut short, since Tactilab stalled")
        self._mixer.fill(buffer, first_sample_s, has_gap, self._card.in_doubt)


class _OnEmulatedCard(Vibrators):
    def service(self) -> float:
        return min(self._stream.pump(), super().service())
