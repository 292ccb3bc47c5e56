"""What the recorder calls saved would outlast a power cut."""

import os
from contextlib import closing

import pytest

from analysis.reading.xdf_file import read_xdf
from app.session.recording.recorder import Recorder
from hardware.lsl.inlet import Inlet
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
