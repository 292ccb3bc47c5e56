"""Twelve vibrators through PortAudio, into ALSA's file plugin."""

import shutil
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest

from hardware.stimulators.audio.portaudio import open_stream
from tests.alsa_capture import RATE_HZ, captured_from

PLAYER = """
import select, sys, time
from hardware import load_rig
from hardware.clocks import RealClock
from hardware import Timed
from hardware.ports import Ports
from hardware.outputs import Outputs
from hardware.stimulators.audio.waves import Vibration
clock = RealClock(time.monotonic)
rig = load_rig(sys.argv[1] + "/rig.yaml")
with Outputs(rig, Ports.of(rig), clock, 250, print) as outputs:
    outputs.open()
    first_s = clock.now() + 1
    for n in range(12):
        vibration = Vibration(output=f"t{n}", carrier_hz=100 + 10 * n, level=1)
        outputs.prepare("vibrators", Timed(first_s, 0.5 + 0.01 * n, vibration), occasion=n)
    while not select.select([sys.stdin], [], [], 0.01)[0]:
        outputs.service()
"""


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="needs ALSA's file plugin")
def test_each_of_twelve_has_its_own_channel_cap_and_gain_and_is_exact_to_the_sample(tmp_path):
    caps, gains = np.linspace(0.2, 0.75, 12).round(2), np.linspace(1, 0.45, 12).round(2)
    channels = ", ".join(
        f"t{n}: {{channel: {12 - n}, max_level: {caps[n]}, gain: {gains[n]}}}" for n in range(12)
    )
    (tmp_path / "rig.yaml").write_text(
        "stimulators:\n  vibrators: {device: capture, rate_hz: 48000, max_level: 1, "
        f"channels: {{{channels}}}}}"
    )
    sound = captured_from(tmp_path, PLAYER, 12, 0.55).T[::-1]
    starts = np.array([np.flatnonzero(each)[0] for each in sound])
    lengths = [np.ptp(np.flatnonzero(each)) + 1 for each in sound]
    # The sine and its ramps begin and end at zero.
    assert len(set(starts)) == 1 and RATE_HZ / 2 - 3 <= lengths[0] <= RATE_HZ / 2
    for n, (channel, start) in enumerate(zip(sound, starts, strict=True)):
        assert lengths[n] - lengths[0] == pytest.approx(480 * n, abs=1)
        spectrum = np.abs(np.fft.rfft(channel[start + 2400 : start + 21_600])) / 9600
        assert spectrum.argmax() * 2.5 == 100 + 10 * n
        assert spectrum.max() == pytest.approx(caps[n] * gains[n], abs=1e-4)
        assert np.sort(spectrum)[-2] < 1e-4


FOUR_OUTPUTS = """
int snd_pcm_hw_params_get_channels_min(const void *params, unsigned *n) { *n = 4; return 0; }
int snd_pcm_hw_params_get_channels_max(const void *params, unsigned *n) { *n = 4; return 0; }
"""


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="needs ALSA's file plugin")
@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_a_spare_output_of_the_card_stays_silent(tmp_path, monkeypatch):
    """Asked for three channels of four, PortAudio copies the third to the fourth."""
    (source := tmp_path / "card.c").write_text(FOUR_OUTPUTS)
    subprocess.run(["cc", "-shared", "-fPIC", "-o", tmp_path / "card.so", source], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(tmp_path / "card.so"))
    (tmp_path / "rig.yaml").write_text(
        "stimulators:\n  vibrators: {device: capture, rate_hz: 48000, max_level: 1, "
        "channels: {t0: 1, t1: 2, t2: 3}}"
    )
    sound = captured_from(tmp_path, PLAYER.replace("range(12)", "range(3)"), 4, 0.45)
    assert sound.any(axis=0).tolist() == [True, True, True, False]


@pytest.mark.parametrize(("api", "own", "opened"), [("Windows WASAPI", 8, 8), ("ALSA", 128, 4)])
def test_a_card_is_opened_with_its_own_count_of_channels(monkeypatch, api, own, opened):
    """WASAPI would send three channels of a 7.1 card to its outputs 1, 2 and 4."""
    library = Mock(query_hostapis=lambda: [{"name": api}])
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    device = {"name": "card", "index": 0, "hostapi": 0, "max_output_channels": own}
    open_stream(device, 48_000, 3, print)
    assert library.OutputStream.call_args.kwargs["channels"] == opened
