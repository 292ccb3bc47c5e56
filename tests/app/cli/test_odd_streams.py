"""Sessions on streams that are scaled, wrong about their rate, silent, or losing packets."""

import json

import mne
import numpy as np
import pylsl
import pytest

from analysis import export_bids, summarise
from analysis.datasets import read_session
from hardware import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.rig import StreamAddress
from tests.app.cli.test_boards import arguments
from tests.commands import events, last_path, session_in, start, stored, tactilab, wait_for
from tests.odd_outlets import outlet
from tests.studies import restate


def rhythm_in(microvolts, rate_hz):
    """Its frequency, and its amplitude."""
    spectrum = np.abs(np.fft.rfft(microvolts, 64 * int(rate_hz)))
    return spectrum.argmax() / 64, 2 * spectrum.max() / len(microvolts)


def test_counts_are_scaled_and_the_true_rate_is_exported(tmp_path):
    with outlet(256, 200, "int16", 0.1) as amplifier:
        folder = last_path(tactilab(*arguments(tmp_path, f"eeg: {{stream: {amplifier.name}}}")))
    assert "so it is taken as 200 Hz" in " ".join(stored(folder)["warnings"])
    (part,) = stored(folder, "session.json")["parts"]
    assert {each["to_microvolts"] for each in part["eeg"]["channels"]} == {0.1}
    for channel in part["eeg"]["channels"]:
        # As the last release stored it.
        channel["to_microvolts"] = 1
    restate(folder, parts=[part])
    exported = export_bids(folder, tmp_path / "bids")
    raw = mne.io.read_raw(next(exported.glob("*.vhdr")), verbose="error")
    assert (
        json.loads(next(exported.glob("*_eeg.json")).read_text("utf-8"))["SamplingFrequency"] == 200
    )
    assert rhythm_in(1e6 * raw.get_data("C3")[0], raw.info["sfreq"]) == pytest.approx(
        (10, 12), 0.03
    )
    assert summarise(folder / "recording-01.xdf")["rate"] == 200


def test_eeg_that_states_no_rate_needs_the_rigs(tmp_path):
    with outlet(0, 250) as amplifier:
        rig = f"eeg: {{stream: {amplifier.name}}}"
        assert "states no sampling rate" in tactilab(*arguments(tmp_path, rig), code=2).stderr
        folder = last_path(tactilab(*arguments(tmp_path, rig.replace("}", ", rate_hz: 250}"))))
    eeg = read_session(folder).recordings[0].eeg
    assert rhythm_in(eeg.data[0], eeg.rate_hz) == pytest.approx((10, 12), 0.03)


def test_markers_and_a_stream_that_is_not_essential_never_pause_it(tmp_path):
    with outlet() as amplifier, outlet(kind="Markers") as notes, outlet(kind="Gaze") as gaze:
        notes.is_sending = False
        spare = [f"{{stream: {name}, essential: no}}" for name in (gaze.name, "Absent")]
        rig = f"eeg: {{stream: {amplifier.name}}}\nalso_record: [{notes.name}, {', '.join(spare)}]"
        process = start(*arguments(tmp_path, rig, each=9))
        folder = session_in(tmp_path / "out")
        gaze.is_open = False
        assert process.wait(120) == 0
    assert not events(folder, event="alarm")
    assert len(events(folder, event="stimulus", status="done")) == 9
    warnings = " ".join(stored(folder)["warnings"])
    assert gaze.name in warnings and "'Absent'" in warnings and f"'{notes.name}'" not in warnings


def test_packets_that_only_the_counter_shows_to_be_lost(tmp_path):
    with outlet(256, 256, packet=12) as muse:
        process = start(*arguments(tmp_path, f"eeg: {{stream: {muse.name}}}", each=8))
        folder = session_in(tmp_path / "out", 2)
        muse.to_lose = 2
        wait_for(lambda: "has lost samples" in str(stored(folder, "session.json")["warnings"]), 20)
        session_in(tmp_path / "out", 4)
        muse.keeps_one_in = 14
        assert (
            "lost a whole trial" in wait_for(lambda: events(folder, event="alarm"), 20)[0]["note"]
        )
        muse.keeps_one_in = 1
        assert process.wait(120) == 0
    assert len(events(folder, event="stimulus", status="done")) == 8
    ((start_s, stop_s), *others) = read_session(folder).recordings[0].eeg.gaps_s
    assert stop_s - start_s == pytest.approx(25 / 256, abs=0.002)
    assert summarise(folder / "recording-01.xdf")["gaps"] == 1 + len(others) > 1


def test_int64_is_refused_where_pylsl_lacks_it(monkeypatch):
    def as_on_windows(*_):
        raise NotImplementedError("int64 support isn't enabled on your platform")

    with outlet(form="int64") as amplifier:
        table = pylsl.lib.fmt2pull_chunk
        monkeypatch.setattr(pylsl.inlet, "fmt2pull_chunk", [*table[:-1], as_on_windows])
        with pytest.raises(DeviceError, match="64-bit integers"):
            Inlet.find(StreamAddress(stream=amplifier.name), 10)
