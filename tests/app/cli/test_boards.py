"""Sessions on BrainFlow's boards, and with other programs' streams beside them."""

import json
import re
import sys

import numpy as np
import psutil
import pytest
import pyxdf

from analysis import export_bids
from analysis.datasets import read_session
from hardware import DeviceError, load_rig
from hardware.ports import Ports
from hardware.rig import EegConfig
from hardware.sources.brainflow_board import Board
from protocols import InputError
from tests.commands import (
    bids_errors,
    events,
    last_path,
    session_in,
    start,
    stored,
    tactilab,
    wait_for,
)
from tests.counting_amplifier import amplifier
from tests.cyton import MICROVOLTS_PER_COUNT, Cyton
from tests.protocols.written import written

TRIAL = "[{event: stimulus, duration_s: 1, show: cross}]"


def arguments(folder, rig, protocol=None, each=3):
    if not protocol:
        written(folder, conditions="[a]", trial=TRIAL, blocks=f"[{{name: m, each: {each}}}]")
        protocol = next(folder.glob("*.yaml"))
    (path := folder / "rig.txt").write_text(rig)
    options = "--participant", "P1", "--out", folder / "out", "--unattended"
    return "run", protocol, "--rig", path, *options


def physio(folder):
    (about,) = folder.glob("*run-01*_physio.json")
    table = np.genfromtxt(about.with_suffix(".tsv.gz"), missing_values="n/a")
    return json.loads(about.read_text("utf-8")), table


def test_the_demo_runs_on_the_synthetic_board_with_a_stream_that_has_gaps(tmp_path):
    with amplifier("--rate", 100, "--dropout-every", 3) as gaze:
        rig = f"eeg: {{board: SYNTHETIC_BOARD}}\nalso_record: [{gaze.name}]\nvibrators: simulated"
        folder = last_path(tactilab(*arguments(tmp_path, rig, "demo"), "--max-trials", 4))
    assert "synthetic board" in (folder / "report.html").read_text(encoding="utf-8")
    assert len(events(folder, event="stimulus", status="done")) == 4
    assert not events(folder, event="alarm")
    (recording,) = read_session(folder).recordings
    assert recording.eeg.names[:2] == ("Fz", "C3") and not recording.eeg.gaps_s
    streams, _ = pyxdf.load_xdf(folder / "recording-01.xdf", dejitter_timestamps=False)
    (other,) = [each for each in streams if each["info"]["name"] == [gaze.name]]
    about, table = physio(export_bids(folder, tmp_path / "bids"))
    assert (about["SamplingFrequency"], about["Columns"][-1]) == (100, "Counter")
    at_s = np.interp(
        np.arange(len(table)) * 2.5, np.arange(len(eeg_s := recording.eeg.times_s)), eeg_s
    )
    counts, is_there = table[:, -1], np.isfinite(table[:, -1])
    expected = np.interp(at_s, other["time_stamps"], other["time_series"][:, -1])
    assert counts[is_there] == pytest.approx(expected[is_there], abs=1.01)
    assert 0.75 < is_there.mean() < 0.97 and bids_errors(tmp_path / "bids") == []


def test_a_stream_that_stalls_pauses_a_session_without_eeg(tmp_path):
    with amplifier() as ecg:
        run = start(*(own := arguments(tmp_path, f"also_record: {ecg.name}", each=30)))
        try:
            folder = session_in(tmp_path / "out")
            assert f"pass  Stream '{ecg.name}'" in tactilab("check", *own[2:4]).stdout
            psutil.Process(ecg.pid).suspend()
            assert ecg.name in wait_for(lambda: events(folder, event="alarm"), 30)[0]["note"]
        finally:
            run.terminate()
            run.wait(120)
    assert f"fail  Stream '{ecg.name}'" in tactilab("check", *own[2:4], code=1).stdout
    _, table = physio(export_bids(folder, tmp_path / "bids"))
    assert np.nanmedian(np.diff(table[:, -1])) == 1 and bids_errors(tmp_path / "bids") == []


def test_a_cyton_gives_microvolts_shows_each_lost_packet_and_is_rejoined(tmp_path):
    with Cyton() as cyton:
        own = arguments(tmp_path, f"eeg: {{board: cyton, port: {cyton.port}}}", each=8)
        assert "Samples are being lost" in tactilab("check", *own[2:4]).stdout
        run = start(*own)
        try:
            folder = session_in(tmp_path / "out", 4)
            cyton.is_on = False
            wait_for(lambda: events(folder, event="alarm"))
            cyton.is_on = True
            wait_for(lambda: not cyton.is_streaming)
            assert run.wait(180) == 0
        finally:
            if run.poll() is None:
                run.terminate()
    assert [r["trial"] for r in events(folder, event="stimulus", status="done")] == list("12345678")
    assert not stored(folder, "session.json")["simulated"]
    eeg = read_session(folder).recordings[0].eeg
    counts = eeg.data / MICROVOLTS_PER_COUNT
    assert counts[7] - counts[0] == pytest.approx(7000, abs=0.01)
    lost = (np.diff(counts[0]).round() == 2).sum()
    assert lost >= 2 and len(eeg.gaps_s) == lost


def test_the_check_measures_a_cytons_electrodes_and_leaves_no_test_current_on(tmp_path):
    with Cyton() as board:
        own = arguments(tmp_path, f"eeg: {{board: cyton, port: '{board.port}', labels: [CP3]}}")
        line = re.search(r"warn  Impedance: .*", tactilab("check", *own[2:4]).stdout)[0]
        assert board.received.count(b"01Z") == board.received.count(b"00Z") == 8
    found = re.findall(r"(\w+) (\d+)[,.]", line)
    assert [int(kohm) for _, kohm in found] == pytest.approx(range(10, 90, 10), rel=0.1)
    assert found[0][0] == "CP3" and line.split("unread: ")[1].count(",") in (2, 3)


def test_a_board_that_is_absent_is_a_sentence_and_leaves_no_folder(tmp_path):
    own = arguments(tmp_path, f"eeg: {{board: cyton, port: '{tmp_path / 'COM9'}'}}")
    assert "Switch it on" in tactilab(*own, code=1).stderr and not list(tmp_path.glob("out/*"))
    assert "Switch it on" in tactilab("check", *own[2:4], code=1).stdout


def test_a_mistyped_board_and_a_missing_library_say_what_to_do(monkeypatch):
    with pytest.raises(DeviceError, match="'cyton'"):
        Board(EegConfig(board="cytron"), Ports(ports=()))
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    with pytest.raises(DeviceError, match="pip install brainflow"):
        Board(EegConfig(board="cyton"), Ports(ports=()))


def test_no_board_of_the_network_is_among_those_that_are_opened():
    from hardware.sources.brainflow_board import _library, _number_of

    for name in ("cyton-wifi", "ganglion-wifi", "streaming", "galea", "crown", "emotibit"):
        with pytest.raises(DeviceError, match="LSL program"):
            _number_of(name, _library())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("eeg: {board: cyton, stream: amp}", "not both"),
        ("eeg: {stream: amp, port: COM3}", "only a 'board'"),
        ("eeg: {stream: amp}\nalso_record: [ECG, Amp]", "recorded already"),
    ],
)
def test_a_rig_that_could_mean_two_things_is_refused(tmp_path, text, expected):
    (path := tmp_path / "rig.yaml").write_text(text)
    with pytest.raises(InputError, match=expected):
        load_rig(path)
