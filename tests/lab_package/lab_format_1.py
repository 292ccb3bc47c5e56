"""Drivers as a lab wrote them for format 1. They must keep working unchanged.

Each notes its calls in the file that its option `log` names.
"""

import json
from pathlib import Path

from hardware import Playback, Pulse, SolenoidConfig, TriggerConfig, VibratorConfig


class _Logging:
    def __init__(self, config, clock):
        assert isinstance(config, self.Config) and config.kind == "mine"
        self._path, self._clock = Path(config.options["log"]), clock

    def note(self, call, *arguments):
        with self._path.open("a") as file:
            print(json.dumps([self._clock.now(), type(self).__name__, call, *arguments]), file=file)
        return self._clock.now()

    def service(self):
        return self._clock.now() + 1

    def silence(self):
        self.note("silence")

    def close(self):
        self.note("close")


class Triggers(_Logging):
    Config = TriggerConfig

    def send(self, code):
        return self.note("send", code)


def open_triggers(config, clock, rate_hz):
    (box := Triggers(config, clock)).note("open", rate_hz)
    return box


class Solenoids(_Logging):
    """It wants 3 s between pulses, and does not answer between the times in its option `deaf`."""

    Config = SolenoidConfig

    def __init__(self, config, clock):
        super().__init__(config, clock)
        self._deaf_s = json.loads(config.options.get("deaf", "[0, 0]"))
        self.answered_until_s = clock.now()

    def service(self):
        if not self._deaf_s[0] < self._clock.now() < self._deaf_s[1]:
            self.answered_until_s = self._clock.now()
        return super().service()

    def refusal(self, pulses):
        onsets_s = [each.onset_s for each in pulses if isinstance(each, Pulse) and each.number]
        too_close = any(b - a < 3 for a, b in zip(onsets_s, onsets_s[1:], strict=False))  # noqa: RUF007
        return "My coils want 3 s between pulses." if too_close else None

    def pulse(self, number, duration_s, frequency_hz):
        return self.note("pulse", number, duration_s, frequency_hz)

    def light(self, duration_s):
        return self.note("light", duration_s)


class Vibrators(_Logging):
    Config = VibratorConfig
    lead_s = 0.1

    def __init__(self, config, clock):
        super().__init__(config, clock)
        self._dry_s = [float(each) for each in config.options.get("dry", "").split()]

    def play(self, vibrations, start_s, duration_s):
        felt = [[v.side, v.carrier_hz, v.modulation_hz, v.level] for v in vibrations]
        self.note("play", felt, start_s, duration_s)
        return Playback(start_s)

    def take_underflows(self):
        due = [each for each in self._dry_s if each < self._clock.now()]
        self._dry_s = self._dry_s[len(due) :]
        return due
