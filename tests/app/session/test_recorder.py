"""What the recorder calls saved would outlast a power cut."""

import os
from contextlib import closing

import pytest

from analysis.io.xdf_file import read_xdf
from app.session.recording.recorder import Recorder
from hardware import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import now
from hardware.rig import StreamAddress
from tests.commands import wait_for
from tests.counting_amplifier import amplifier


def record(path, *options, until):
    with amplifier(*options) as source:
        inlet = Inlet.find(StreamAddress(stream=source.name), 20)
        with closing(Recorder(path, [inlet])) as recorder:
            return wait_for(lambda: recorder.copy_arrivals() or until(recorder), 20)


def test_the_file_cut_back_to_its_last_sync_has_all_that_is_said_to_be_saved(tmp_path, monkeypatch):
    synced, claims, sync = [0], [], os.fsync

    def note(descriptor):
        size = os.fstat(descriptor).st_size
        sync(descriptor)
        synced.append(size)

    def has_saved_thrice(recorder):
        if recorder.saved_until_s not in (None, *(until_s for until_s, _ in claims)):
            claims.append((recorder.saved_until_s, synced[-1]))
        return len(claims) == 3

    monkeypatch.setattr(os, "fsync", note)
    record(path := tmp_path / "a.xdf", until=has_saved_thrice)
    for until_s, size in claims:
        (cut := tmp_path / "cut.xdf").write_bytes(path.read_bytes()[:size])
        assert read_xdf(cut)[0][0].stamps_s[-1] >= until_s - 0.002


def test_a_dropout_is_reported(tmp_path):
    gaps_s = record(tmp_path / "a.xdf", "--dropout-every", 1, until=lambda each: each.gaps_s)
    assert gaps_s[0][1] - gaps_s[0][0] == pytest.approx(0.3, abs=0.01)


def test_the_time_that_the_recorder_was_held_up_is_not_blamed_on_the_amplifier(
    tmp_path, monkeypatch
):
    """After a freeze, the recorder can wake before the thread that receives its samples."""
    with amplifier() as source:
        inlet = Inlet.find(StreamAddress(stream=source.name), 20)
        with closing(Recorder(tmp_path / "a.xdf", [inlet])) as recorder:
            wait_for(lambda: recorder.copy_arrivals() or recorder.written_until_s, 20)
            clock_s = [now() + 3]
            monkeypatch.setattr(inlet, "pull", lambda: ((), ()))
            monkeypatch.setattr("app.session.recording.recorder.now", lambda: clock_s[0])
            woke_s = clock_s[0]
            with pytest.raises(DeviceError, match="stopped sending"):
                for _ in range(100):
                    recorder.copy_arrivals()
                    clock_s[0] += 0.03
    assert 0.7 < clock_s[0] - woke_s < 1.3
