import numpy as np
import pytest
from scipy.signal import welch

from hardware.clocks import VirtualClock
from hardware.simulated.participant import Participant
from hardware.simulated.sensations import TriggerLevel
from hardware.simulated.simulation import Simulation
from hardware.stimulators.audio.vibrators import Vibrators, VibratorSettings
from hardware.stimulators.audio.waves import Vibration
from protocols.model.protocol import Amplifier
from tests.serial_peer import serve_for

CHANNELS = ("Fp1", "C3", "C4", "Oz")


def record(seconds, vibrations=(), effect=1):
    clock = VirtualClock()
    participant = Participant(
        Simulation(amplifier=Amplifier(channels=CHANNELS), seed=1, person=1, effect=effect), 0
    )
    card = Vibrators.emulate(VibratorSettings(max_level=1), clock, participant.sense)
    for vibration in vibrations:
        card.prepare(vibration, 0.5, seconds)
    serve_for(card, clock, seconds)
    eeg = np.vstack([participant.sample_until(end_s).eeg for end_s in range(1, seconds + 1)])
    return dict(zip(CHANNELS, eeg.T, strict=False))


def power(signal):
    return welch(signal, 250, nperseg=500)[1][::2]


def test_the_resting_eeg_has_the_usual_parts():
    eeg = record(120)
    back, central = power(eeg["Oz"]), power(eeg["C3"])
    assert back[10] > 3 * back[6] and central[11] > 3 * central[15]
    assert back[50] > 3 * back[46]
    assert np.log(back[4] / back[32]) / np.log(8) == pytest.approx(1, abs=0.4)
    front, centre = ((np.abs(np.diff(eeg[name][::25])) > 55).sum() for name in ("Fp1", "C3"))
    assert front > 15 > 3 * centre


def test_the_eeg_follows_the_audio_that_was_really_played():
    resting, played = record(40), [Vibration(output="left", modulation_hz=37)]
    added = {
        name: power(signal)[37] - power(resting[name])[37]
        for name, signal in record(40, played, 3).items()
    }
    assert added["C4"] > 5 * abs(added["C3"])
    assert np.array_equal(record(40, played, effect=0)["C4"], resting["C4"])


def test_a_trigger_that_reaches_the_virtual_amplifier_late_is_not_lost():
    participant = Participant(
        Simulation(amplifier=Amplifier(channels=CHANNELS), seed=1, person=1, effect=1), 0
    )
    participant.sample_until(1)
    for time_s, value in ((0.98, 7), (0.988, 0), (1.1, 9), (1.108, 0)):
        participant.sense(TriggerLevel(time_s=time_s, value=value))
    lines = participant.sample_until(2).eeg[:, -1]
    assert lines[0] == 7 and np.flatnonzero(lines == 9)[0] in (25, 26)
    assert np.count_nonzero(lines) == 3
