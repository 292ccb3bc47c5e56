"""What the console says of the electrodes and the trials while a session runs."""

import numpy as np
import pytest
from scipy import signal

from analysis.io.files import read_file
from analysis.live.electrodes import ElectrodeWatch
from analysis.live.running import RunningResults
from analysis.live.views import views_of
from protocols import compile_plan, load_protocol
from tests.artefacts import CAP, RATE_HZ, made_source, real_source

FAULT_S = 20.3


def wandering(trace, random):
    return trace + signal.lfilter([1], [1, -0.985], random.normal(0, 45, len(trace)))


def popping(trace, random):
    pops = (np.arange(len(trace)) % round(0.9 * RATE_HZ) == 0) * random.choice(
        (-600, 600), len(trace)
    )
    return trace + signal.lfilter([1], [1, -0.97], pops)


FAULTS = {
    "wandering": (wandering, "loose"),
    "popping": (popping, "loose"),
    "flat": (lambda trace, _: 0 * trace, "flat"),
    "hissing": (lambda trace, random: trace + random.normal(0, 400, len(trace)), "noisy"),
}


@pytest.fixture(params=["made", "real"])
def runs(request):
    is_real = request.param == "real"
    return real_source(request.getfixturevalue("shared_data")) if is_real else made_source()


def named(names, data, seconds):
    """Second by second, the electrodes that are not good."""
    watch = ElectrodeWatch(names, RATE_HZ, 60)
    for now in range(2, seconds):
        states = watch.judge(data[:, (now - 2) * RATE_HZ : now * RATE_HZ])
        yield (
            now,
            {name: state for name, state in zip(names, states, strict=True) if state != "good"},
        )


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_electrode_is_named_within_five_seconds_and_cleared_once_mended(runs, fault):
    (spoil, state), eeg = FAULTS[fault], runs[0].pick(CAP)
    data, span = eeg.data.copy(), slice(round(FAULT_S * RATE_HZ), 40 * RATE_HZ)
    data[CAP.index("C3"), span] = spoil(data[CAP.index("C3"), span], np.random.default_rng(0))
    seen = dict(named(CAP, data, 50))
    assert not any(seen[now] for now in (*range(2, 21), *range(46, 50)))
    assert all(list(seen[now]) == ["C3"] for now in range(25, 40))
    assert seen[25]["C3"] in (state, "noisy") and state in {seen[n]["C3"] for n in range(25, 40)}


@pytest.mark.parametrize("names", [CAP, ("Fp1", "C3", "Cz", "C4", "Pz")], ids=len)
def test_blinks_and_a_healthy_cap_name_no_electrode(runs, names):
    for eeg in runs[:3]:
        assert not any(found for _, found in named(names, eeg.pick(names).data, 120))


def followed(eeg, study, added, onsets_s, conditions, lost_s=(0, 0), finished=True):
    """`added(condition, times_s)` goes into each trial, which comes in chunks of 0.1 s."""
    protocol = load_protocol(study)
    running = RunningResults(views_of(protocol, compile_plan(protocol, 0)), CAP, RATE_HZ, 60)
    data, verdicts = eeg.pick(CAP).data.copy(), []
    times_s = np.arange(data.shape[1]) / RATE_HZ
    for trial, (onset_s, condition) in enumerate(zip(onsets_s, conditions, strict=True), 1):
        data += added(condition, times_s - onset_s)
        running.expect(onset_s, (trial, condition))
        if finished:
            running.finish(trial)
    for start in range(0, len(times_s), 16):
        if not lost_s[0] <= times_s[start] < lost_s[1] or not start:
            running.push(times_s[start : start + 16], data[:, start : start + 16].T)
        verdicts += running.verdicts(times_s[start])
    return running, verdicts


def at(*channels):
    return np.isin(CAP, channels)[:, None]


def bump(times_s, at_s, width_s):
    return np.exp(-(((times_s - at_s) / width_s) ** 2) / 2)


def test_the_running_average_shows_a_response_where_and_when_it_is(runs):
    def added(condition, times_s):
        return at("C3") * 60 * bump(times_s, 0.3, 0.03) * (condition == "target")

    onsets_s, conditions = 5 + 1.37 * np.arange(80), ["target", "other"] * 40
    running, _ = followed(runs[0], "examples/tactile-p300", added, onsets_s, conditions)
    curves = running.curves("Averages", "C3")
    difference = curves.by_group["target"] - curves.by_group["other"]
    assert curves.across[difference.argmax()] == pytest.approx(0.3, abs=0.02)
    assert 35 < difference.max() < 75 and min(curves.counts.values()) >= 38
    unfinished, _ = followed(
        runs[0], "examples/tactile-p300", added, onsets_s, conditions, finished=False
    )
    assert unfinished.curves("Averages") is None


def test_the_steady_state_and_the_band_power_follow_the_stimulus(runs):
    def added(condition, times_s):
        during = (times_s > 0) & (times_s < 5) & (condition == "SS-L")
        return at("C4") * 40 * np.sin(2 * np.pi * 23 * times_s) * during

    onsets_s, conditions = 5 + 7.0 * np.arange(16), ["SS-L", "SS-S"] * 8
    running, _ = followed(runs[0], "selective-sensation", added, onsets_s, conditions)
    steady, power = running.curves("Steady state"), running.curves("Band power", "C4")
    assert steady.channel == power.channel == "C4"
    # Unless it is chosen, band power stays over the hand, wherever it is largest.
    assert running.curves("Band power").channel == "C3"
    assert steady.across[steady.by_group["SS-L"].argmax()] == pytest.approx(23, abs=0.3)
    late = power.across > 1
    assert power.by_group["SS-L"][late].mean() > 80 > abs(power.by_group["SS-S"][late].mean())


def test_a_gap_a_movement_and_a_blink_are_each_told():
    def added(condition, times_s):
        blink = at("Fp1", "Fp2") * 100 * bump(times_s, 0.2, 0.07)
        return {"moved": 900 * bump(times_s, 0.3, 0.1), "blinked": blink}.get(condition, 0)

    conditions = ["calm", "calm", "moved", "blinked", "gap", "calm"]
    # The source's own blinks leave this stretch free.
    onsets_s = 34 + 2.0 * np.arange(6)
    _, verdicts = followed(
        made_source()[0], "examples/tactile-p300", added, onsets_s, conditions, (42.1, 42.5)
    )
    assert [each.problem for each in verdicts] == ["", "", "a movement", "", "a gap in the EEG", ""]
    assert [verdicts[n].has_blink for n in (0, 1, 3, 5)] == [False, False, True, False]


def test_real_blinks_are_found_and_closed_eyes_give_none(shared_data):
    open_eyes, closed = (
        read_file(shared_data / "motor-imagery" / f"S001R0{n}.edf").eeg for n in (1, 2)
    )

    def share(eeg, onsets_s):
        found = followed(
            eeg, "examples/tactile-p300", lambda *_: 0, onsets_s, ["other"] * len(onsets_s)
        )
        return np.mean([each.has_blink for each in found[1]])

    blinks_s = (
        signal.find_peaks(open_eyes.pick(["Fp1"]).data[0], 250, distance=RATE_HZ)[0] / RATE_HZ
    )
    # It misses two of the nine: a long closing of the eyes, and a small blink amid their moving.
    assert len(blinks_s) == 9 and share(open_eyes, blinks_s - 0.2) >= 7 / 9
    assert share(open_eyes, np.arange(3, 58, 0.8)) < 0.25 > share(closed, np.arange(3, 58, 0.8))
