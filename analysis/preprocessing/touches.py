"""What a force sensor shows of one touch. A live session and a recording are measured alike."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.preprocessing.strokes import is_moving, noise_n, pressing, stroke_starts
from analysis.recording import Recording
from protocols.trial_table.touch import Found, MeasuredTouch

# The force is also looked at for this long before a touch and after it, to see the hand lifted.
BEFORE_S, AFTER_S = 10.0, 1.0
# A participant takes this long to begin, so less says nothing.
_SHORTEST_S = 1.5
_LONG_S, _LEAST_SHARE_MOVING = 8.0, 0.5
_LONGEST_STROKE_S = 5.0
_LEVEL_S = 0.25
_LEAST_SHARE_SENT = 0.75
# The pulse and tremor of a finger that lies still swing by less than this share of its weight.
_LEAST_SWING = 0.1
# A finger that rests weighs more than the first. Plates differ by less than the second.
_LEAST_HAND_N, _MOST_PLATE_N = 0.15, 0.5
# The finger is on the plate above this share of a stroke's peak.
_IN_CONTACT = 0.15


@dataclass(frozen=True)
class Loads:
    """The zeroed force around a touch, from no earlier than its zero until before the next zero.

    `sideways_n` is the size of Fx and Fy, if the sensor has them. `levels_n` are Fz without any
    zero: as the sensor was first seen, at each earlier zero, and last at this touch's zero.
    """

    times_s: Floats
    rate_hz: float
    normal_n: Floats
    sideways_n: Floats | None
    levels_n: Sequence[float]


def loads_of(
    times_s: Floats, rate_hz: float, axes: Sequence[str], zeroed: Floats, levels_n: Sequence[float]
) -> Loads:
    """`zeroed` is axes by samples."""
    sideways = [row for row, axis in enumerate(axes) if axis in ("Fx", "Fy")]
    sideways_n = np.linalg.norm(zeroed[sideways], axis=0) if sideways else None
    return Loads(times_s, rate_hz, zeroed[list(axes).index("Fz")], sideways_n, levels_n)


def measure_touch(loads: Loads, start_s: float, stop_s: float) -> MeasuredTouch | None:
    """None if too little of it was sampled."""
    span = slice(*loads.times_s.searchsorted([start_s, stop_s]))
    fz, rate_hz = loads.normal_n[span], loads.rate_hz
    if stop_s - start_s < _SHORTEST_S or len(fz) < max(0.8 * (stop_s - start_s) * rate_hz, 16):
        return None
    finite = fz[np.isfinite(fz)]
    if len(finite) < _LEAST_SHARE_SENT * len(fz) or not np.ptp(finite):
        return MeasuredTouch(found="dead_sensor")
    if _was_zeroed_under_a_hand(loads):
        return MeasuredTouch(found="loaded_zero")
    starts = stroke_starts(fz, rate_hz)
    lengths_s = np.diff(starts) / rate_hz
    force_n = pressing(fz, rate_hz)
    low_n, usual_n, high_n = np.percentile(force_n, (5, 50, 95))
    is_resting = high_n - low_n < _LEAST_SWING * usual_n
    if is_resting or not is_moving(fz, rate_hz) or _is_mostly_still(lengths_s, stop_s - start_s):
        return MeasuredTouch(found="no_touch")
    if len(lengths_s) < 2:
        return MeasuredTouch(found="moving")
    peak_n = float(np.median([force_n[a:b].max() for a, b in pairwise(starts)]))
    sideways_n = None if loads.sideways_n is None else loads.sideways_n[span]
    found = _main_movement(force_n, sideways_n, starts, peak_n)
    if found == "tap" and max(low_n, low_n - usual_n) < -high_n / 2:
        # A finger cannot pull. This is the plate's own vibration, or a sensor's smoothed noise.
        return MeasuredTouch(found="no_touch")
    return MeasuredTouch(
        found=found,
        rate_hz=round(1 / _usual_length_s(lengths_s), 3),
        force_n=round(abs(peak_n), 3),
    )


def measure_recorded(recording: Recording, start_s: float, stop_s: float) -> MeasuredTouch | None:
    force = recording.force
    if force is None or not recording.force_levels_n:
        return None
    earlier = [level for level in recording.force_levels_n if level[0] <= start_s]
    later_s = [time_s for time_s, _ in recording.force_levels_n if time_s > start_s]
    from_s = max([start_s - BEFORE_S, *(time_s for time_s, _ in earlier)])
    span = slice(*force.times_s.searchsorted([from_s, min([stop_s + AFTER_S, *later_s])]))
    levels_n = [level_n for _, level_n in earlier]
    zeroed = force.data[:, span].astype(float)
    loads = loads_of(force.times_s[span], force.rate_hz, force.names, zeroed, levels_n)
    return measure_touch(loads, start_s, stop_s)


def _usual_length_s(lengths_s: Floats) -> float:
    """The median over time, not over strokes, in which a brief fast stretch would win.

    A stop is no stroke. It is known by its length, or by being the only one of its size.
    """
    ordered_s = np.sort(lengths_s)
    if len(ordered_s) > 2 and ordered_s[-1] > 2 * ordered_s[-2]:
        ordered_s = ordered_s[:-1]
    strokes_s = ordered_s[ordered_s <= max(_LONGEST_STROKE_S, ordered_s[0])]
    return float(strokes_s[strokes_s.cumsum().searchsorted(strokes_s.sum() / 2)])


def _main_movement(
    force_n: Floats, sideways_n: Floats | None, starts: Ints, peak_n: float
) -> Found:
    """The one that fills most of the time, if the strokes are plain, or else that of the whole."""

    def between(start: int, stop: int) -> Found:
        own_n = None if sideways_n is None else sideways_n[start:stop]
        return _movement(force_n[start:stop], own_n, peak_n)

    samples = Counter[Found]()
    for start, stop in pairwise(starts):
        samples[between(start, stop)] += stop - start
    found, count = samples.most_common(1)[0]
    is_plain = found != "moving" and count > samples.total() / 2
    return found if is_plain else between(starts[0], starts[-1])


def _is_mostly_still(lengths_s: Floats, duration_s: float) -> bool:
    """A hesitation counts as moving, and a longer stop does not."""
    if duration_s < _LONG_S:
        return False
    usual_s = min(_usual_length_s(lengths_s), _LONGEST_STROKE_S) if len(lengths_s) else 0
    moving_s = np.minimum(lengths_s, 2 * usual_s).sum() + usual_s
    return bool(moving_s < _LEAST_SHARE_MOVING * duration_s)


def _movement(force_n: Floats, sideways_n: Floats | None, peak_n: float) -> Found:
    """A tap leaves the plate for most of the time, and a rub drags it sideways."""
    in_contact = force_n > _IN_CONTACT * peak_n
    share = float(in_contact.mean())
    friction = 0.0
    if sideways_n is not None and in_contact.any():
        # Without a touch, the size of Fx and Fy is their noise.
        dragging_n = np.nan_to_num(sideways_n[in_contact]).mean()
        idle_n = np.nan_to_num(sideways_n[~in_contact]).mean() if share < 1 else 0
        friction = float((dragging_n - idle_n) / force_n[in_contact].mean())
    if share > 0.9 or (share > 0.55 and friction > 0.3):
        return "rub"
    return "tap" if share < 0.5 and friction < 0.2 else "moving"


def _was_zeroed_under_a_hand(loads: Loads) -> bool:
    """The sensor may be mounted either way up, so no sign of the force is taken for pressing."""
    count = max(round(_LEVEL_S * loads.rate_hz), 1)
    fz = np.nan_to_num(loads.normal_n)
    steady_n = np.median(fz[: len(fz) // count * count].reshape(-1, count), axis=1)
    least_n = max(_LEAST_HAND_N, 10 * noise_n(fz, loads.rate_hz))
    low_n, high_n = float(steady_n.min()), float(steady_n.max())
    if min(-low_n, high_n) > least_n:
        # A finger cannot pull, so one side of the zero is the hand that has left.
        return True
    if len(loads.levels_n) < 2:
        return False
    first_n, *earlier_n, zero_n = loads.levels_n
    unloaded_n = float(np.median(earlier_n or [first_n])) - zero_n
    farthest_n = max(low_n, high_n, key=abs)
    if abs(unloaded_n) > least_n and abs(farthest_n - unloaded_n) < least_n / 3:
        return True
    is_on_the_pressed_side = abs(farthest_n) > least_n and farthest_n * unloaded_n < 0
    return bool(earlier_n) and abs(unloaded_n) > _MOST_PLATE_N and is_on_the_pressed_side
