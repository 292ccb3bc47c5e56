import subprocess
import threading
import time
from dataclasses import replace
from uuid import uuid4

import numpy as np
import pytest

from analysis import analyze_files, analyze_session
from analysis.datasets import read_session
from analysis.epochs.trials import select_trials
from analysis.io.files import read_file
from analysis.live.calibration import raw_of
from analysis.live.model import Model
from analysis.live.stream import StreamDecoder
from analysis.recording import Dataset
from protocols import InputError
from protocols.model.analysis_spec import AnalysisSpec
from tests.commands import PATIENCE_S, TACTILAB, start
from tests.made_eeg import made_run


@pytest.fixture(scope="module", params=["made", "real"])
def calibrated(request, tmp_path_factory):
    """The model of two runs, a third run's file and trials, and the model's decisions offline."""
    if request.param == "real":
        folder = request.getfixturevalue("shared_data") / "motor-imagery"
        runs = [folder / f"S001R{run}.edf" for run in ("06", "10", "14")]
    else:
        runs = [made_run(tmp_path_factory.mktemp("run"), number, 0.75) for number in range(3)]
    out, changes = tmp_path_factory.mktemp("model"), {"options": {"permutations": 19}}
    analyze_files(runs[:2], analysis="csp", classes=["T1", "T2"], out=out, changes=changes)
    model = Model.load(out)
    trials = select_trials(Dataset((read_file(runs[2]),), AnalysisSpec(name="csp")), model.classes)
    return out, runs[2], trials, [model.decide(raw_of(model.decoder, trial)) for trial in trials]


def streamed(model, trials, eeg, chunk):
    stream, outcomes, pending = StreamDecoder(model), [], list(trials)
    for start_at in range(0, len(eeg.times_s), chunk):
        times_s = eeg.times_s[start_at : start_at + chunk]
        while pending and pending[0].onset_s <= times_s[-1]:
            stream.expect(pending[0].onset_s, pending.pop(0).label)
        stream.push(times_s, eeg.data[:, start_at : start_at + chunk].T)
        outcomes += stream.outcomes(times_s[-1])
    return [outcome.decision for outcome in outcomes]


@pytest.mark.parametrize("chunk", [1, 7, 160, 5000])
def test_the_chunking_changes_no_decision(calibrated, chunk):
    out, _, trials, offline = calibrated
    live = streamed(Model.load(out), trials, trials[0].recording.eeg, chunk)
    assert [d.label for d in live] == [d.label for d in offline]
    assert [d.probabilities["T1"] for d in live] == pytest.approx(
        [d.probabilities["T1"] for d in offline], abs=1e-6
    )
    assert sum(d.label == t.label for d, t in zip(live, trials, strict=True)) >= 12


def test_a_replay_over_lsl_is_predicted_as_it_is_offline(calibrated):
    (out, path, trials, offline), name = calibrated, f"replay-{uuid4().hex}"
    chunk = 3 if path.suffix == ".fif" else 64
    replay = start(
        "replay", path, "--name", name, "--speed", 12, "--chunk", chunk, "--wait", PATIENCE_S
    )
    command = [TACTILAB, "predict", out, "--stream", name, "--markers", f"{name}-Markers"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert (done.returncode, replay.wait(PATIENCE_S)) == (0, 0), done.stderr
    rows = [line.split("\t") for line in done.stdout.splitlines()[1:]]
    assert [row[1:3] for row in rows] == [
        [t.label, d.label] for t, d in zip(trials, offline, strict=True)
    ]
    assert [float(row[3]) for row in rows] == pytest.approx(
        [d.probabilities[d.label] for d in offline], abs=1e-5
    )


def test_an_artefact_or_a_gap_gives_no_decision(calibrated):
    out, _, trials, offline = calibrated
    eeg = trials[0].recording.eeg
    jolt, lost = (eeg.index_at(trial.onset_s + 2) for trial in trials[1:3])
    data, kept = eeg.data.copy(), np.delete(np.arange(len(eeg.times_s)), slice(lost, lost + 48))
    data[5, jolt : jolt + 20] += 5000
    live = streamed(
        Model.load(out), trials, replace(eeg, data=data[:, kept], times_s=eeg.times_s[kept]), 16
    )
    assert [d.reason for d in live[1:3]] == [f"an artefact at {eeg.names[5]}", "a gap in the EEG"]
    assert [d.label for d in live] == [
        offline[0].label,
        None,
        None,
        *(d.label for d in offline[3:]),
    ]


def test_a_stream_that_does_not_fit_is_named(calibrated):
    model = Model.load(calibrated[0])
    assert model.differences(model.channels[::-1], 160) == []
    missing, rate = model.differences([name for name in model.channels if name != "C3"], 250)
    assert "C3" in missing and "160" in rate and "250" in rate


@pytest.mark.parametrize(
    ("study", "lead"),
    [("location", "study"), ("location", "evoked"), ("selective-sensation", "rhythms")],
)
def test_each_kind_of_model_is_stored_whole(short_session, tmp_path, study, lead):
    changes = {"lead": lead, "options": {"permutations": 19}}
    results = analyze_session(short_session(study), out=tmp_path, changes=changes)
    model = Model.load(tmp_path)
    trials = select_trials(read_session(short_session(study)), model.classes)
    right = [model.decide(raw_of(model.decoder, trial)).label == trial.label for trial in trials]
    assert np.mean(right) > 0.7 and model.held_out_accuracy == results["model"]["accuracy"]
    assert any("after the data were seen" in warning for warning in results["warnings"])
    (tmp_path / "model" / "arrays.npz").write_bytes(b"PK")
    with pytest.raises(InputError, match="cannot be read"):
        Model.load(tmp_path)


def test_the_last_prediction_is_made_though_the_marker_stream_has_closed(calibrated):
    import pylsl

    model, name = Model.load(calibrated[0]), f"last-{uuid4().hex}"
    info = pylsl.StreamInfo(
        name, "EEG", len(model.channels), model.decoder.rate_hz, "float32", name
    )
    info.set_channel_labels(list(model.channels))
    eeg, markers = (
        pylsl.StreamOutlet(info),
        pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-m", "Markers", 1, 0, "string", "")),
    )
    command = [TACTILAB, "predict", calibrated[0], "--stream", name, "--markers", f"{name}-m"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as predict:
        ready, random, chunks = (
            threading.Thread(target=predict.stdout.readline),
            np.random.default_rng(0),
            0,
        )
        ready.start()
        sent_s, deadline_s = pylsl.local_clock(), pylsl.local_clock() + PATIENCE_S
        while predict.poll() is None and sent_s < deadline_s:
            sent_s += 16 / model.decoder.rate_hz
            time.sleep(max(sent_s - pylsl.local_clock(), 0))
            eeg.push_chunk(
                random.normal(0, 5, (16, len(model.channels))).astype(np.float32), sent_s
            )
            chunks += not ready.is_alive()
            if chunks == 5:
                markers.push_sample(["T1"], sent_s)
            if chunks == 20:
                markers = None
        predict.kill()
        (row,) = predict.stdout.read().splitlines()
    assert row.split("\t")[2] in model.classes
