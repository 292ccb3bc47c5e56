"""What the force shows of a touch, on shapes that the virtual participant never makes."""

import numpy as np
import pytest
from scipy import signal

from analysis.preprocessing.strokes import stroke_starts
from analysis.preprocessing.touches import Loads, measure_touch
from protocols.model.steps import Touch

RATE_HZ = 1000
TIMES_S = np.arange(-3, 21, 1 / RATE_HZ)
DURING = (TIMES_S > 0.4) & (TIMES_S < 20)


def rub(rate_hz, low_n=0.3, high_n=0.9):
    return DURING * (low_n + (high_n - low_n) * (1 - np.cos(2 * np.pi * rate_hz * TIMES_S)) / 2)


def tap(rate_hz, peak_n=1.0):
    return DURING * peak_n * np.exp(-np.square(((TIMES_S * rate_hz) % 1 - 0.5) / rate_hz / 0.05))


def noise(seed, size_n=0.002, kind="white"):
    white = np.random.default_rng(seed).normal(0, 1, len(TIMES_S))
    if kind == "filtered":
        white = signal.sosfilt(signal.butter(4, 60, fs=RATE_HZ, output="sos"), white)
    extra = {"mains": 4 * np.sin(2 * np.pi * 50 * TIMES_S), "drift": TIMES_S / 2}.get(kind, 0)
    return size_n * (white / white.std() + extra)


def measured(fz, levels_n=(0.4, 0.4)):
    return measure_touch(Loads(TIMES_S, RATE_HZ, fz, None, levels_n), 0, 20)


@pytest.mark.parametrize("sign", [1, -1], ids=["one way up", "the other"])
@pytest.mark.parametrize("rate_hz", [0.5, 1, 2])
@pytest.mark.parametrize(("movement", "force"), [("rub", rub), ("tap", tap)])
def test_a_touch_passes_only_as_its_own_movement_at_its_own_pace(movement, force, rate_hz, sign):
    touch = measured(sign * force(1.15 * rate_hz) + noise(0))
    assert touch.rate_hz == pytest.approx(1.15 * rate_hz, rel=0.03)
    assert not touch.problem(Touch(movement=movement, rate_hz=rate_hz))
    other = "tap" if movement == "rub" else "rub"
    assert f"when asked to {other}" in touch.problem(Touch(movement=other, rate_hz=rate_hz))
    assert "too fast" in touch.problem(Touch(movement=movement, rate_hz=rate_hz / 2))
    assert "too slow" in touch.problem(Touch(movement=movement, rate_hz=rate_hz * 2))


@pytest.mark.parametrize("kind", ["white", "filtered", "mains", "drift"])
@pytest.mark.parametrize("size_n", [0.001, 0.05])
def test_noise_alone_is_no_touch_however_large(kind, size_n):
    assert {measured(noise(seed, size_n, kind)).found for seed in range(10)} == {"no_touch"}


def test_a_light_rub_is_cut_into_its_strokes_if_the_sensor_is_quiet_enough():
    fz = rub(1, 0.008, 0.025)
    assert len(stroke_starts((fz + noise(1, 0.004))[DURING], RATE_HZ)) in (19, 20)
    assert measured(fz + noise(1, 0.004)).found == "rub"
    assert measured(fz + noise(1, 0.1)).found == "no_touch"


def test_a_touch_that_stops_a_third_of_the_way_or_never_moves_is_no_touch():
    assert measured(tap(1) * (TIMES_S < 7) + noise(2)).found == "no_touch"
    assert measured(DURING * 0.5 + noise(2)).found == "no_touch"


def test_the_pulse_or_tremor_of_a_finger_that_lies_still_is_no_touch():
    assert measured(rub(1.15, 0.492, 0.508) + noise(5)).found == "no_touch"


def test_a_plate_that_vibrates_by_itself_is_no_tap():
    assert measured(0.006 * np.sin(2 * np.pi * 2.6 * TIMES_S) + noise(9)).found == "no_touch"


def test_a_touch_is_what_it_was_for_most_of_its_time():
    hurried_at_first = np.where(TIMES_S < 6, tap(2), tap(0.5))
    assert measured(hurried_at_first + noise(6)).rate_hz == pytest.approx(0.5, rel=0.03)
    for until_s, found in ((13, "tap"), (7, "rub")):
        assert measured(np.where(until_s > TIMES_S, tap(1), rub(1)) + noise(7)).found == found
    assert measured(np.where(TIMES_S < 12, tap(2), np.nan) + noise(8)).found == "dead_sensor"


@pytest.mark.parametrize("value", [0, 3.2, np.nan])
def test_a_sensor_that_sends_one_value_or_none_is_dead(value):
    assert measured(np.full(len(TIMES_S), value)).found == "dead_sensor"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("hand_n", [0.4, 2])
@pytest.mark.parametrize("force", [rub, tap])
def test_a_hand_on_the_plate_at_the_zero_is_seen_once_it_has_left(force, hand_n, sign):
    fz = force(1) + hand_n * (TIMES_S < 0) - hand_n
    assert measured(sign * fz + noise(3), (0.4, 0.4 + sign * hand_n)).found == "loaded_zero"


def test_a_hand_that_never_leaves_is_told_from_another_plate_or_a_plate_mounted_late():
    fz = rub(1) + noise(4)
    assert measured(fz, (0.4, 0.4, 0.4, 2.4)).found == "loaded_zero"
    assert measured(fz, (0.4, 0.4, 0.4, 0.6)).found == "rub"
    assert measured(fz, (0, 1.5)).found == "rub"
    assert measured(fz + 0.3 * (TIMES_S > 20)).found == "rub"
