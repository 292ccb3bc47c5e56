"""An export as its readers see it: mne-bids, and plain NumPy by BrainVision's specification."""

import configparser
import json
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from analysis import analyze_files, analyze_session, export_bids
from analysis.datasets import read_session
from analysis.export.bids_events import timed_events
from analysis.io.marks import Marks, write_marks
from app.session.correcting import correct
from protocols.formats.events import EventRow
from tests.analysis.test_bids import read_back
from tests.commands import bids_errors, simulate, stored
from tests.protocols.written import written
from tests.studies import restate


@pytest.fixture
def session(tmp_path):
    protocol = written(
        tmp_path,
        settings="{handedness: {value: left, choices: [right, left], participant: true}}",
        amplifier="{rate_hz: 250, channels: [C3, Cz, C4, Pz, P3, TP9, TP10]}",
        conditions="[{name: near, code: 11}, {name: far, code: 200}]",
        trial=(
            "[{event: stimulus, duration_s: 0.1, solenoid: 1, code: $code}, "
            "{event: gap, duration_s: 1}]"
        ),
        blocks="[{name: main, each: 6}]",
        analysis="{name: average, window_s: [-0.1, 0.4], options: {permutations: 19}}",
    )
    folder = simulate(tmp_path, protocol)
    (part,) = stored(folder, "session.json")["parts"]
    # As a rig's `exclude` leaves them.
    channels = {each["name"]: each for each in part["eeg"]["channels"]}
    channels["TP9"].update(kind="misc")
    channels["TP10"].update(kind="misc", name="ECG")
    restate(folder, parts=[part])
    return folder


def plainly_read(folder):
    """By name, each channel's unit and values; and the markers."""
    header, markers = (configparser.ConfigParser(interpolation=None) for _ in range(2))
    for parser, ending in ((header, "vhdr"), (markers, "vmrk")):
        text = next(folder.glob(f"*.{ending}")).read_text("utf-8")
        parser.read_string(text.partition("\n")[2].partition("[Comment]")[0])
    channels = [line.split(",") for line in header["Channel Infos"].values()]
    samples = np.fromfile(next(folder.glob("*.eeg")), "<f4").reshape(-1, len(channels))
    signals = {
        name: (unit, samples[:, n] * float(step))
        for n, (name, _, step, unit) in enumerate(channels)
    }
    return signals, [line.split(",")[:3] for line in markers["Marker Infos"].values()]


def test_both_readers_get_the_sessions_values_events_and_average(session, tmp_path):
    (recording,) = read_session(session).recordings
    folder = export_bids(session, root := tmp_path / "bids")
    raw, (signals, markers) = read_back(root, "study"), plainly_read(folder)
    for name, kind in {"C3": "eeg", "TP9": "eeg", "ECG": "ecg"}.items():
        own = (recording.eeg if name == "C3" else recording.other).pick([name]).data[0]
        assert signals[name][0] == "µV" and np.allclose(signals[name][1], own, atol=1e-3)
        assert raw.get_channel_types(name) == [kind]
        assert np.allclose(1e6 * raw.get_data(name)[0], own, atol=1e-3)
    assert set(signals["Trigger"][1]) == set(raw.get_data("Trigger")[0]) == {0, 11, 200}
    stimuli = [row for row in recording.events if row.event == "stimulus"]
    wanted = [(row.code, recording.eeg.index_at(row.onset)) for row in stimuli]
    assert [
        (int(text[1:]), int(at) - 1) for kind, text, at in markers if kind == "Stimulus"
    ] == wanted
    events, _ = mne.events_from_annotations(
        raw, {"stimulus/near": 11, "stimulus/far": 200}, verbose="error"
    )
    assert [(code, at) for at, _, code in events.tolist()] == wanted
    changes = {"window_s": [-0.1, 0.4], "options": {"permutations": 19}}
    analyze_session(session)
    analyze_files(
        [root],
        analysis="average",
        classes=["near", "far"],
        out=tmp_path / "again",
        changes=changes,
        exclude=["TP9"],
    )
    with (
        np.load(session / "waveforms.npz") as own,
        np.load(tmp_path / "again" / "waveforms.npz") as again,
    ):
        assert np.allclose(own["averages_uv"], again["averages_uv"], atol=0.01)
    assert bids_errors(root) == []


def test_what_is_known_is_stated_and_the_labs_own_stays(session, tmp_path):
    samples = len(read_session(session).recordings[0].eeg.times_s)
    write_marks(
        session / "recording-01.xdf",
        Marks(samples=samples, bad_channels=("Pz",), stretches_s=((4, 5),)),
    )
    folder = export_bids(session, root := tmp_path / "bids")
    raw = read_back(root, "study")
    (marked,) = (each for each in raw.annotations if each["description"] == "BAD_marked")
    assert (raw.info["bads"], marked["onset"], marked["duration"]) == (["Pz"], 4, 1)
    assert raw.info["meas_date"] == read_session(session).session.started_at
    assert pd.read_csv(root / "participants.tsv", sep="\t").hand.tolist() == ["L"]
    about = json.loads((sidecar := next(folder.glob("*_eeg.json"))).read_text("utf-8"))
    assert about["Manufacturer"] == about["SoftwareFilters"] == "n/a"
    sidecar.write_text(json.dumps(about | {"Manufacturer": "g.tec", "EEGGround": "AFz"}))
    own = stored(root, "participants.json") | {"age": {"Units": "months"}}
    for name, text in {"participants.json": json.dumps(own), "README": "Ours"}.items():
        (root / name).write_text(text)
    export_bids(session, root, overwrite=True)
    assert (root / "participants.json").read_text("utf-8") == json.dumps(own)
    assert (root / "README").read_text("utf-8") == "Ours"
    assert (
        json.loads(sidecar.read_text("utf-8")).items()
        >= {"Manufacturer": "g.tec", "EEGGround": "AFz"}.items()
    )


def test_practice_and_events_without_eeg_are_not_taken_for_data(session):
    (recording,) = read_session(session).recordings
    eeg = recording.eeg
    times_s = np.arange(len(eeg.times_s)) / 250 + 2 * (np.arange(len(eeg.times_s)) >= 1000)
    eeg = replace(eeg, times_s=times_s, gaps_s=((times_s[999], times_s[1000]),))
    rows = [
        EventRow(at_s, 0.1, "stimulus", "near", "main", code=11)
        for at_s in (-3, 5, 7, times_s[-1] + 4)
    ]
    rows.insert(1, EventRow(1, 0.1, "stimulus", "near", "practice", code=11))
    found = [
        (each.onset_s, each.cells[0], each.code)
        for each in timed_events(replace(recording, eeg=eeg, events=rows))
    ]
    assert found == [
        (-3, "stimulus/near", 11),
        (1, "BAD_practice", None),
        (1, "practice_stimulus", None),
        (None, "stimulus/near", 11),
        (4, "BAD_boundary", None),
        (5, "stimulus/near", 11),
        (pytest.approx(times_s[-1] + 2), "stimulus/near", 11),
    ]


def test_a_labs_columns_stay_and_a_relabelled_trial_has_no_wrong_code(session, tmp_path):
    folder = export_bids(session, root := tmp_path / "bids")
    paths = {name: next(folder.glob(f"*_{name}.tsv")) for name in ("channels", "events")}
    for path in paths.values():
        table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
        table.assign(ours=range(len(table))).replace({"status": {"good": "bad"}}).to_csv(
            path, sep="\t", index=False
        )
    first = next(row for row in read_session(session).logged_events if row.event == "stimulus")
    correct(session, first.trial, {"condition": "far" if first.condition == "near" else "near"})
    export_bids(session, root, overwrite=True)
    channels, events = (pd.read_csv(path, sep="\t") for path in paths.values())
    assert set(channels.status) == {"bad"} and events.ours.tolist() == list(range(len(events)))
    assert sum(kind == "Stimulus" for kind, *_ in plainly_read(folder)[1]) == 11
