"""How the virtual participant responds to what reaches the senses.

Every response in the EEG is proportional to `effect`, so at 0 nothing tells conditions apart.
Sizes are set so that each study's accuracy comes out near its paper's; they are not physiology.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from hardware.simulated.brain import Brain
from hardware.simulated.hand import Hand
from hardware.simulated.sensations import (
    SIDES,
    Buzz,
    CurrentPulse,
    Handling,
    Side,
    Sight,
    SkinContact,
    Tap,
)
from protocols.model.steps import Touch

_OPPOSITE = {"left": "right", "right": "left"}
_ATTENDED = {"left": ("left",), "right": ("right",), "both": SIDES, "circle": ()}
_GAMMA_OF_LIMB = {"dominant": 0.3, "unaffected": 0.16, "affected": 0.02}
_JUDGED_AFTER_S = 0.07
# A response grows with this power of the strength, which is 1 at full level or the usual current.
_GROWTH, _USUAL_MA = 0.6, 5
# The brain follows a slower carrier itself, and takes a faster one as a sharp pulse.
_SLOW_HZ, _SHARP_HZ = 60, 400
# Attention that was drawn this long before a vibration decides how much it is noticed.
_EXPECTING_S = 0.5
# Place, carrier and level.
_Feel = tuple[str, float, float]


@dataclass
class _Episode:
    """One unbroken vibration of one place."""

    start_s: float = -np.inf
    end_s: float = -np.inf
    is_judged: bool = True
    peak: float = 0.0
    evokes: bool = False
    evoked: float = 0.0


class Responses:
    def __init__(
        self,
        brain: Brain,
        hand: Hand,
        effect: float,
        artefact_uv: float,
        random: np.random.Generator,
    ) -> None:
        self._brain, self._hand, self._random = brain, hand, random
        self._effect = effect
        self._artefact_uv = artefact_uv
        self._quirk = {limb: random.normal(0, 0.05) for limb in _GAMMA_OF_LIMB}
        self._attention = dict.fromkeys(SIDES, 0.0)
        self._episodes: dict[str, _Episode] = defaultdict(_Episode)
        self._cued_s, self._onsets_s = math.inf, dict.fromkeys(SIDES, -math.inf)
        self._places: list[str] = []
        self._last_pulse, self._current_s = 0.0, -math.inf
        self._felt: Counter[_Feel] = Counter()

    def see(self, sight: Sight) -> None:
        """A cue holds attention until the screen clears."""
        cues = [shape for shape in sight.shapes if shape in _ATTENDED]
        if cues:
            effort, self._cued_s = self._random.normal(1, 0.45), sight.time_s
            for side in SIDES:
                self._attention[side] = effort * (-0.26 if side in _ATTENDED[cues[0]] else 0.13)
        elif not sight.shapes:
            self._attention, self._cued_s = dict.fromkeys(SIDES, 0.0), math.inf

    def feel_buzz(self, buzz: Buzz) -> None:
        hemisphere, effect = _OPPOSITE[buzz.side], self._effect
        times_s = buzz.time_s + np.arange(len(buzz.envelope) + 1) / buzz.envelope_rate_hz
        attention = self._attention[buzz.side]
        drive = buzz.wave if buzz.wave and buzz.carrier_hz < _SLOW_HZ else buzz.envelope
        following = np.array((*drive, drive[-1])) * 2.2 * effect * (1 - attention)
        self._brain.evoked.add(f"hand-{hemisphere}", times_s + 0.03, following)
        for rhythm in ("mu", "beta"):
            change = effect * (attention - 0.1)
            self._brain.gains.hold(
                f"{rhythm}-{hemisphere}", times_s[0] + 0.2, times_s[-1] + 0.2, change
            )
        self._notice(buzz, float(times_s[-1]))

    def feel_tap(self, tap: Tap) -> None:
        if not tap.number:
            return
        evoked, coil = self._brain.evoked, f"coil-{tap.number}"
        if not tap.duration_s:
            evoked.cut(coil, tap.time_s)
            return
        self._onset("right", tap.time_s)
        after_s = np.linspace(0.36, 0.7, 120)
        burst = np.sin(2 * np.pi * 28 * after_s + self._random.normal(0, 0.6))
        size_uv = 10.0 * self._effect * self._random.lognormal(0, 0.25)
        evoked.add(f"place-{tap.number}", tap.time_s + after_s, size_uv * burst * np.hanning(120))
        gaze_uv = self._effect * 12 * (tap.number - 2.5) * np.array((0, 1, 1, 0))
        for side, sign in (("left", -1), ("right", 1)):
            evoked.add(f"gaze-{side}", tap.time_s + np.array((1.25, 1.3, 2.2, 2.3)), sign * gaze_uv)
        if self._artefact_uv:
            during_s = np.arange(0, tap.duration_s, 0.0005)
            powered = (during_s * tap.frequency_hz) % 1 < 0.5
            evoked.add(coil, tap.time_s + during_s, self._artefact_uv * powered, coil)

    def feel_contact(self, contact: SkinContact) -> None:
        """Places take turns at four patterns on the scalp, in the order they are first felt."""
        if contact.place not in self._places:
            self._places.append(contact.place)
        pattern, size = self._places.index(contact.place) % 4 + 1, self._effect * contact.level
        self._brain.evoked.bump(f"place-{pattern}", contact.time_s + 0.12, 0.03, 12 * size)
        self._brain.evoked.bump("vertex", contact.time_s + 0.22, 0.04, 4 * size)

    def feel_current(self, pulse: CurrentPulse) -> None:
        """Of a train, only the start is responded to. Every pulse reaches the electrodes."""
        last_s, self._current_s = self._current_s, pulse.time_s
        if self._artefact_uv:
            self._brain.evoked.bump("coil-1", pulse.time_s + 0.001, 0.0005, self._artefact_uv)
        if pulse.time_s > last_s + _JUDGED_AFTER_S / 2:
            self._onset("right", pulse.time_s, min(pulse.current_ma / _USUAL_MA, 4) ** _GROWTH)
            self._early_response("right", pulse.time_s)
            self._compare_pulse("right", _Episode(pulse.time_s, peak=pulse.current_ma))

    def handle(self, handling: Handling) -> None:
        touch, start_s = handling.touch, handling.time_s
        if touch is None:
            self._hand.lift(start_s)
            self._brain.gains.cut("touch", start_s)
            return
        self._hand.move(touch, start_s, handling.duration_s, handling.force_n)
        for stroke_s in self._hand.strokes_s:
            self._onset("right", stroke_s)
        changes = self._by_stillness(touch) if touch.movement == "still" else _by_movement(touch)
        for rhythm, change in changes.items():
            span_s = start_s + 0.2, start_s + handling.duration_s + 0.2
            self._brain.gains.hold(rhythm, *span_s, self._effect * change, "touch")

    def _by_stillness(self, touch: Touch) -> dict[str, float]:
        gamma = _GAMMA_OF_LIMB[touch.limb] + self._quirk[touch.limb]
        return {
            "gamma": gamma + 0.3 * (touch.roughness - 0.5),
            "mu-left": -0.1 - 0.3 * touch.roughness,
            "beta-left": -0.25 * touch.roughness,
        }

    def _onset(self, side: Side, time_s: float, size: float = 1) -> None:
        evoked = self._brain.evoked
        effect = self._effect * size
        evoked.bump(f"hand-{_OPPOSITE[side]}", time_s + 0.14, 0.025, -4 * effect)
        evoked.bump("vertex", time_s + 0.22, 0.04, 4 * effect)

    def _early_response(self, side: Side, time_s: float) -> None:
        """An N20 and a P30."""
        for latency_s, width_s, size_uv in ((0.02, 0.002, -2), (0.03, 0.004, 2.5)):
            source = f"hand-{_OPPOSITE[side]}"
            self._brain.evoked.bump(source, time_s + latency_s, width_s, size_uv * self._effect)

    def _compare_pulse(self, side: Side, episode: _Episode) -> None:
        """A brief pulse evokes a mismatch response if it is unlike the one before."""
        last, self._last_pulse = self._last_pulse, episode.peak
        if last and not math.isclose(last, episode.peak, rel_tol=0.3):
            source = f"hand-{_OPPOSITE[side]}"
            self._brain.evoked.bump(source, episode.start_s + 0.17, 0.03, -3 * self._effect)

    def _notice(self, buzz: Buzz, end_s: float) -> None:
        """A vibration evokes a response as it starts, and a P300 if its like has been rare."""
        episode = self._episodes[buzz.place]
        if buzz.time_s > episode.end_s + 0.01:
            silent = next(index for index, level in enumerate(buzz.envelope) if level)
            start_s = buzz.time_s + silent / buzz.envelope_rate_hz
            episode = self._episodes[buzz.place] = _Episode(start_s, is_judged=False)
            if start_s > self._onsets_s[buzz.side] + 0.01:
                self._onsets_s[buzz.side] = start_s
                episode.evokes = True
            if buzz.carrier_hz > _SHARP_HZ:
                self._early_response(buzz.side, buzz.time_s + buzz.silent_s)
        episode.end_s = end_s
        if episode.is_judged:
            return
        episode.peak = max(episode.peak, *buzz.envelope)
        if episode.evokes and (more := episode.peak**_GROWTH - episode.evoked) > 0:
            # Its strength is not known before its ramp has ended, so the response is built up.
            self._onset(buzz.side, episode.start_s, more)
            episode.evoked += more
        if end_s - episode.start_s < _JUDGED_AFTER_S and not buzz.envelope[-1]:
            episode.is_judged = True
            self._compare_pulse(buzz.side, episode)
        elif end_s - episode.start_s >= _JUDGED_AFTER_S:
            episode.is_judged = True
            new = buzz.place, buzz.carrier_hz, episode.peak
            like = next((known for known in self._felt if _feel_alike(known, new)), new)
            self._felt[like] += 1
            surprise = min(-np.log2(self._felt[like] / self._felt.total()), 3)
            if episode.start_s > self._cued_s + _EXPECTING_S:
                surprise *= 1.5 if self._attention[buzz.side] < 0 else 0.3
            peak_s = episode.start_s + self._random.normal(0.35, 0.03)
            self._brain.evoked.bump("parietal", peak_s, 0.07, 7 * self._effect * surprise)


def _feel_alike(one: _Feel, other: _Feel) -> bool:
    pairs = zip(one[1:], other[1:], strict=True)
    return one[0] == other[0] and all(math.isclose(a, b, rel_tol=0.25) for a, b in pairs)


def _by_movement(touch: Touch) -> dict[str, float]:
    return {
        "mu-left": 0.7 - 1.3 * touch.roughness,
        "beta-left": 0.9 - 1.3 * touch.roughness + 0.08 * (touch.movement == "rub"),
        "mu-right": -0.1 * touch.rate_hz,
        "gamma": 0.1 * (touch.movement == "rub"),
    }
