import sys

import numpy as np
import pytest
import soundfile

from hardware import Delivery
from hardware.stimulators.audio.mixer import Line, Mixer
from hardware.stimulators.audio.waves import Vibration
from tests.alsa_capture import captured_from

RATE_HZ = 48_000
STEREO = {"left": 1, "right": 2}


def mixer_of(channels, cap):
    return Mixer({name: Line(channel, cap) for name, channel in channels.items()}, RATE_HZ)


def add(mixer, output, at_s, duration_s, **more):
    mixer.add(delivery := Delivery(Vibration(output=output, **more), at_s, duration_s))
    return delivery


def play(mixer, seconds, start_s=0.0, channels=2, underflow=False):
    buffers = np.zeros((round(seconds * 100), 480, channels), np.float32)
    for index, buffer in enumerate(buffers):
        mixer.fill(buffer, start_s + index / 100, underflow)
    return buffers.reshape(-1, channels)


def test_a_vibration_is_placed_by_sample_on_its_channel_under_the_cap():
    mixer = mixer_of({"left": 4, "right": 2}, 0.5)
    delivery = add(mixer, "left", 0.123, 0.2, level=0.8)
    sound = play(mixer, 0.5, channels=4)
    heard = np.flatnonzero(sound[:, 3])
    assert (heard[0] - 1, heard[-1] + 2) == (0.123 * RATE_HZ, round(0.323 * RATE_HZ))
    assert delivery.onset_s == pytest.approx(0.123) and delivery.is_confirmed
    assert sound.max() == pytest.approx(0.4, rel=1e-3) and not sound[:, :3].any()


def test_there_is_no_click_even_when_cut_off():
    mixer = mixer_of(STEREO, 1)
    cut = add(mixer, "left", 0.01, 5)
    add(mixer, "right", 0.2, 1)
    before = play(mixer, 0.11)
    mixer.silence()
    sound = np.vstack([before, play(mixer, 0.3, 0.11)])
    assert np.abs(np.diff(sound[:, 0])).max() <= 1.01 * 2 * np.pi * 175 / RATE_HZ
    assert not sound[round(0.12 * RATE_HZ) :].any() and not cut.is_confirmed


def test_a_late_vibration_reports_its_true_start_and_an_underflow():
    mixer = mixer_of(STEREO, 1)
    play(mixer, 0.01, underflow=True)
    delivery = add(mixer, "left", 0.5, 1)
    play(mixer, 0.1, 0.6)
    assert delivery.onset_s == 0.6 and not delivery.fault
    play(mixer, 0.01, 0.75, underflow=True)
    assert "ran dry" in delivery.fault


def test_vibrations_that_meet_on_one_channel_stay_under_the_cap():
    mixer = mixer_of(STEREO, 0.5)
    add(mixer, "left", 0, 0.2)
    add(mixer, "left", 0, 0.2)
    assert np.abs(play(mixer, 0.3)).max() == pytest.approx(0.5)


def test_a_vibration_that_was_cut_off_in_a_freeze_does_not_sound_again():
    mixer = mixer_of(STEREO, 1)
    add(mixer, "left", 0, 5)
    play(mixer, 0.1)
    mixer.silence()
    assert not play(mixer, 0.1, 2, underflow=True).any()


PLAYER = """
import select, sys, time
from hardware import Rig, VibratorConfig
from hardware.clocks import RealClock
from hardware.ports import Ports
from hardware.outputs import Outputs
from hardware.stimulators.stimuli import Stimuli
from protocols import compile_plan, load_protocol
clock, protocol = RealClock(time.monotonic), load_protocol("selective-sensation")
rig = Rig(eeg="simulated", vibrators=VibratorConfig(device="capture", rate_hz=48000))
plan = compile_plan(protocol, 0)
stimuli = Stimuli(rig, plan, protocol.document)
with Outputs(rig, Ports.of(rig), clock, 250, print) as outputs:
    outputs.open()
    for timed in stimuli.timed(plan.segments[:1], clock.now() - 1.5)["vibrators"]:
        outputs.prepare("vibrators", timed, occasion=None)
    while not select.select([sys.stdin], [], [], 0.01)[0]:
        outputs.service()
"""


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="needs ALSA's file plugin")
def test_what_portaudio_plays_has_the_studys_spectrum_and_durations(tmp_path):
    sound = captured_from(tmp_path, PLAYER, 2, 5)
    for channel, modulation_hz in zip(sound.T, (23, 27), strict=True):
        heard = np.flatnonzero(channel)
        burst, long = np.split(heard, np.flatnonzero(np.diff(heard) > 100) + 1)
        assert [np.ptp(each) / RATE_HZ for each in (burst, long)] == pytest.approx(
            [0.2, 5], abs=0.001
        )
        spectrum = np.abs(np.fft.rfft(channel[long[0] : long[0] + 5 * RATE_HZ]))
        strongest = np.sort(np.argsort(spectrum)[-3:])
        assert list(strongest / 5) == [175 - modulation_hz, 175, 175 + modulation_hz]
        assert spectrum[strongest] / spectrum.max() == pytest.approx([0.5, 1, 0.5], abs=0.01)


def test_a_file_is_played_at_the_cards_rate_with_its_own_ramp_and_then_falls_silent(tmp_path):
    soundfile.write(
        path := tmp_path / "wave.wav", 0.5 * np.sin(np.arange(4410) / 44_100 * 500 * np.pi), 44_100
    )
    mixer = Mixer({"thumb": Line(2, cap=0.5, gain=0.8)}, RATE_HZ)
    add(mixer, "thumb", 0, 0.2, file=str(path), ramp_s=0.04)
    sound, times_s = play(mixer, 0.3)[:, 1], np.arange(14_400) / RATE_HZ
    ramp = np.sin(np.pi / 2 * np.minimum(times_s / 0.04, 1)) ** 2 * (times_s < 0.1)
    assert sound == pytest.approx(0.2 * ramp * np.sin(500 * np.pi * times_s), abs=0.002)
