"""A stimulator whose current follows a voltage, such as a DS5, on a clocked analogue output."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from hardware.interfaces import Clock, DeviceError
from hardware.simulated.sensations import Sense
from hardware.stimulators.electrical.emulator import EmulatedOutput
from hardware.stimulators.electrical.limited import LEFT_OUT, CurrentSettings, LimitedStimulator
from hardware.stimulators.electrical.ni_output import NiOutput, ni_channels
from hardware.stimulators.electrical.pulses import USUAL_WIDTH_MS, Pulses
from hardware.stimulators.stimulator import CurrentLimit, Delivery, Stimulator
from protocols.errors import InputError

_ZEROS = 2
_ASK_S, _TRAIN_ASK_S, _OVERDUE_S = 0.002, 0.05, 0.5
# The pulse goes out at some time during the call that starts it.
_SLOWEST_START_S = 0.04
_STOPPING_S, _AFTER_S = 0.003, 0.0005
_log = logging.getLogger(__name__)


class VoltageSettings(CurrentSettings):
    input_range_v: float = Field(
        gt=0, le=10, title="Input range (V)", description="As set on the stimulator"
    )
    channel: str = Field(title="Analogue output", description="As in Dev1/ao0")
    sample_rate_hz: float = Field(default=20_000, ge=1000, le=200_000, title="Sample rate (Hz)")
    server: str | None = Field(
        default=None, title="gRPC server", description="Only if NI's runs on this computer"
    )

    @field_validator("channel")
    @classmethod
    def _is_one_output(cls, given: str) -> str:
        if not re.fullmatch(r"(?i)/?[\w-]+/ao\d+", given):
            raise ValueError("name one analogue output, as in Dev1/ao0")
        return given.removeprefix("/")

    @field_validator("server")
    @classmethod
    def _is_on_this_computer(cls, given: str | None) -> str | None:
        if given and not re.fullmatch(r"(localhost|127\.0\.0\.1):\d{1,5}", given):
            raise ValueError("a network could delay a pulse. Use a server like localhost:31763")
        return given

    @property
    def volts_per_ma(self) -> float:
        return self.input_range_v / self.output_range_ma


class AnalogueOutput(Protocol):
    def load(self, volts: NDArray[np.float64]) -> None: ...

    def start(self) -> None: ...

    def is_done(self) -> bool: ...

    def unload(self) -> None:
        """Stop. The output then holds whichever sample it had come to."""

    def zero(self) -> None: ...

    def close(self) -> None: ...


class VoltageStimulator(LimitedStimulator):
    """The card times every pulse, from a buffer that begins and ends at zero."""

    title = "Electrical stimulator"
    Settings = VoltageSettings
    simulated_settings = {  # noqa: RUF012
        "max_ma": 10,
        "output_range_ma": 10,
        "input_range_v": 10,
        "channel": "Dev1/ao0",
    }
    lead_s = 0.1
    ready_s = 0.05

    def __init__(self, settings: VoltageSettings, output: AnalogueOutput, clock: Clock) -> None:
        super().__init__(settings, clock)
        self._settings, self._output = settings, output
        self._loaded: Delivery | None = None
        self._playing: Delivery | None = None
        self._done_s, self._asked_s, self._may_be_on = math.inf, 0.0, True
        try:
            self.silence()
            # A card that has no clock for this rate says so now, and not at the first pulse.
            output.load(np.zeros(2 * _ZEROS))
            output.unload()
        except DeviceError:
            self.close()
            raise

    @classmethod
    def open(cls, settings: VoltageSettings, clock: Clock) -> Stimulator:
        most_v = settings.max_ma * settings.volts_per_ma
        output = NiOutput(settings.channel, most_v, settings.sample_rate_hz, settings.server)
        return cls(settings, output, clock)

    @classmethod
    def emulate(cls, settings: VoltageSettings, clock: Clock, sense: Sense) -> Stimulator:
        output = EmulatedOutput(clock, sense, settings.sample_rate_hz, settings.volts_per_ma)
        return cls(settings, output, clock)

    @classmethod
    def address(cls, settings: VoltageSettings) -> str:
        """A card has one clock for all its analogue outputs."""
        return f"NI-DAQmx {settings.channel.partition('/')[0].casefold()}"

    @classmethod
    def find(cls) -> Mapping[str, Sequence[str]]:
        return {"channel": ni_channels()}

    @classmethod
    def current_limit(cls, settings: VoltageSettings) -> CurrentLimit:
        dials = f"input ±{settings.input_range_v:g} V and output ±{settings.output_range_ma:g} mA"
        return CurrentLimit(settings.max_ma, dials)

    def prepare(self, stimulus: Pulses, at_s: float, duration_s: float) -> Delivery:
        delivery = super().prepare(stimulus, at_s, duration_s)
        self._move_on()
        return delivery

    def service(self) -> float:
        self._move_on()
        if self._playing is None:
            return math.inf
        return max(min(self._done_s, self._asked_s + _TRAIN_ASK_S), self._clock.now() + _ASK_S)

    def silence(self) -> None:
        self._waiting.clear()
        playing, self._loaded, self._playing = self._playing, None, None
        try:
            if playing:
                self._let_pulse_end(playing)
            self._output.unload()
        finally:
            if self._may_be_on:
                self._output.zero()
                self._may_be_on = False

    def close(self) -> None:
        try:
            self.silence()
        except DeviceError as error:
            _log.warning("The electrical stimulator could not be set to zero: %s", error)
        self._output.close()

    def _give(self, delivery: Delivery) -> None:
        self._take_confirmation()
        if self._playing:
            delivery.fault = LEFT_OUT
            return
        if self._loaded is not delivery:
            self._load(delivery)
        self._loaded, self._playing, self._may_be_on = None, delivery, True
        delivery.onset_s = self._asked_s = called_s = self._clock.now()
        self._done_s = math.inf
        self._output.start()
        took_s = self._clock.now() - called_s
        delivery.onset_s += took_s / 2 + _ZEROS / self._settings.sample_rate_hz
        last_s = delivery.onset_s + delivery.stimulus.offsets_s(delivery.duration_s)[-1]
        self._done_s = last_s + self._on_ms(delivery.stimulus) / 1000
        self._note_pulse(delivery.stimulus, last_s)
        if took_s > _SLOWEST_START_S:
            delivery.fault = f"the card took {1000 * took_s:.0f} ms to start the pulse"

    def _on_ms(self, stimulus: Pulses) -> float:
        width_ms, sample_ms = stimulus.width_ms or USUAL_WIDTH_MS, self._sample_ms
        if not math.isclose(round(width_ms / sample_ms) * sample_ms, width_ms, rel_tol=0.01):
            raise InputError(
                f"At the rig's sample rate, a pulse's width is a multiple of {sample_ms:.3g} ms, "
                f"and {width_ms:g} ms is not. Change 'width_ms', or the rig's 'sample_rate_hz'."
            )
        return width_ms * (1 + stimulus.biphasic)

    @property
    def _sample_ms(self) -> float:
        return 1000 / self._settings.sample_rate_hz

    def _let_pulse_end(self, playing: Delivery) -> None:
        """A card that is stopped within a pulse holds that current until it is set to zero."""
        on_s, into_s = (
            self._on_ms(playing.stimulus) / 1000,
            self._clock.now() - (playing.onset_s or 0),
        )
        for start_s in playing.stimulus.offsets_s(playing.duration_s):
            if start_s - _STOPPING_S < into_s < start_s + on_s:
                self._clock.wait_until(self._clock.now() + start_s + on_s - into_s + _AFTER_S)
                return

    def _move_on(self) -> None:
        self._take_confirmation()
        if self._waiting and not (self._playing or self._loaded in self._waiting):
            self._load(self._waiting[0])

    def _take_confirmation(self) -> None:
        """Asking during a train too is how a card that was unplugged shows itself."""
        playing, now_s = self._playing, self._clock.now()
        if playing is None or now_s < min(self._done_s, self._asked_s + _TRAIN_ASK_S):
            return
        self._asked_s = now_s
        if self._output.is_done():
            self._output.unload()
            playing.is_confirmed, self._playing, self._may_be_on = True, None, False
        elif now_s > self._done_s + _OVERDUE_S:
            raise DeviceError(
                f"The analogue output {self._settings.channel} did not finish a pulse. Check the "
                "card's cable and its power."
            )

    def _load(self, delivery: Delivery) -> None:
        stimulus = delivery.stimulus
        width = round((stimulus.width_ms or USUAL_WIDTH_MS) / self._sample_ms)
        pulse = np.repeat([1, -1] if stimulus.biphasic else [1], width)
        offsets_ms = 1000 * np.array(stimulus.offsets_s(delivery.duration_s))
        starts = _ZEROS + np.rint(offsets_ms / self._sample_ms).astype(int)
        length = starts[-1] + len(pulse) + _ZEROS
        # Some cards take only an even number of samples.
        shape = np.zeros(length + length % 2)
        shape[starts[:, None] + np.arange(len(pulse))] = pulse
        self._output.unload()
        self._output.load(shape * (stimulus.level * self._settings.volts_per_ma))
        self._loaded = delivery
