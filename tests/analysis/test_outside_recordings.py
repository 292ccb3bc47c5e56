"""Recordings as other programs save them. Each must give the events and the EEG that went in."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from analysis import analyze_files, summarise
from analysis.epochs.trials import recorded, require_events, select_trials
from analysis.io.contents import Choices
from analysis.io.files import read_file, read_files
from analysis.recording import Dataset
from app.cli.main import main
from protocols import InputError
from protocols.model.analysis_spec import AnalysisSpec
from tests.analysis.one_recording import (
    AMP,
    CODES,
    COUNT,
    DATA,
    LINE,
    MARKS,
    NOISE,
    NOTES,
    ONSETS,
    STIMULI,
    T,
    bdf,
    beside,
    brainvision,
    edf,
    table,
    text,
    with_more,
    xdf,
)
from tests.analysis.writers import (
    NAMES,
    pulses,
    stream,
    write_edf,
    write_set,
)


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def require_as_made(recording, classes=("1", "2"), later_s=0):
    dataset = Dataset((recording,), AnalysisSpec(name="csp"))
    require_events(dataset, classes)
    trials = select_trials(dataset, classes)
    assert [classes.index(trial.label) + 1 for trial in trials] == CODES.tolist()
    assert [recording.eeg.index_at(trial.onset_s - later_s) for trial in trials] == ONSETS.tolist()
    assert recording.eeg.names == tuple(NAMES) and recording.eeg.rate_hz == 256
    assert np.abs(recording.eeg.data.T - DATA).max() < 0.01


SAME_EVENTS = {
    "muscles": lambda: edf(
        ("EMG left", "uV", -9, 9, NOISE[:, 0]), ("lFDI", "uV", -9, 9, NOISE[:, 1])
    ),
    "a force plate": lambda: with_more(
        np.tile(NOISE, 2), ["Fx", "Fy", "Fz", "Tx", "Ty", "Tz"], MARKS
    ),
    "eyes and heart": lambda: with_more(NOISE, ["VEO", "E1-M2", "HR"], MARKS),
    "a later trigger of another code": lambda: with_more(np.roll(LINE > 0, 50) * 8, ["TRG"], MARKS),
    "BCI2000's name": lambda: with_more(LINE, ["StimulusCode"]),
    "the first column counts": lambda: xdf(
        AMP,
        stream("M", "Markers", 0, "int32", T[ONSETS], np.c_[range(20), CODES], ["trial", "code"]),
    ),
    "markers started again": lambda: xdf(
        AMP, *(stream("M", "Markers", 0, "int32", T[ONSETS[s]], CODES[s]) for s in np.s_[:9, 9:])
    ),
    "events.tsv corrects": lambda: beside(
        edf(notes=[(at - 0.1, code) for at, code in NOTES] + [(1.0, "1")]), "events.tsv", table()
    ),
    "another unit": lambda: edf(
        ("S1", "mm", -9, 9, NOISE[:, 0]), ("Plate", "", -9, 9, NOISE[:, 1])
    ),
    "rate undeclared": lambda: xdf(
        stream("Amp", "EEG", 0, "float32", T, DATA, NAMES),
        MARKS,
        stream("Motion", "Accelerometer", 256, "float32", T, NOISE),
    ),
    "untyped beside a larger stream": lambda: xdf(
        stream("Cap", "Data", 256, "float32", T, DATA, NAMES, ["EEG"] * 8, ["uV"] * 8),
        MARKS,
        stream("Rigid", "Data", 256, "float32", T, np.tile(NOISE, 4)),
    ),
    "irregular gaze": lambda: xdf(
        AMP, MARKS, stream("Eyes", "Gaze", 0, "float32", T, NOISE.round())
    ),
    "markers with a rate": lambda: xdf(
        AMP, stream("M", "Markers", 100, "float32", T[ONSETS], CODES)
    ),
    "markers as 1.0": lambda: xdf(AMP, stream("M", "x", 0, "string", T[ONSETS], CODES * 1.0)),
    "a second column counts": lambda: xdf(
        AMP, stream("M", "Markers", 0, "int32", T[ONSETS], np.c_[CODES, range(20)])
    ),
    "the second column names": lambda: xdf(
        AMP, stream("M", "Markers", 0, "string", T[ONSETS], [["go", c] for c in CODES])
    ),
    "doubled": lambda: xdf(
        AMP, stream("M", "Markers", 0, "int32", T[ONSETS].repeat(2), CODES.repeat(2))
    ),
    "sampled markers": lambda: xdf(AMP, stream("Amp-Sampled", "Markers", 256, "int16", T, LINE)),
    "sampled text": lambda: xdf(AMP, stream("M", "Markers", 256, "string", T, LINE)),
    "echoed by another stream": lambda: xdf(
        AMP, MARKS, stream("Box", "Markers", 0, "string", T[ONSETS[1:]] + 0.02, CODES[1:])
    ),
    "echoed by triggers": lambda: xdf(
        stream("Amp", "EEG", 256, "float32", T, np.c_[DATA, LINE], [*NAMES, "TRG"]),
        stream("M", "Markers", 0, "int32", T[ONSETS] - 0.03, CODES),
    ),
    "marker in microvolts": lambda: edf(("MARKER", "uV", -32768, 32767, LINE), notes=None),
    "scaled trigger": lambda: edf(("Trigger", "V", -1, 1, LINE * 0.02), notes=None),
    "flags and a switch": lambda: bdf(
        LINE - 2**23 + 2**20 + 0xFE00 + pulses(COUNT, ONSETS[::3] + 128, [256] * 7, 400)
    ),
    "Latin-1 note": lambda: edf(notes=[(1.5, "Augen geöffnet"), *NOTES], encoding="latin-1"),
    "blank unit": lambda: edf(unit=""),
    "unit in capitals": lambda: edf(unit="UV"),
    "volts with no unit": lambda: edf(unit="", data=DATA / 1e6),
    "millivolts": lambda: edf(unit="mV", data=DATA / 1e3),
    "BrainVision": brainvision,
    "BrainVision, renamed": lambda: brainvision(inner="old"),
    "trigger column": lambda: text(["Trigger"], LINE[:, None]),
    "marker starts late": lambda: text([], [[code] * (n > 11) for n, code in enumerate(LINE)]),
    "events.tsv": lambda: beside(edf(notes=None), "events.tsv", table()),
    "events.tsv echoes": lambda: beside(brainvision(), "events.tsv", table()),
    "channels.tsv": lambda: beside(
        edf(("A9", "uV", -9, 9, NOISE[:, 0])), "channels.tsv", "name\ttype\nA9\tEMG\n"
    ),
}


@pytest.mark.parametrize("case", SAME_EVENTS)
def test_the_same_recording_however_it_was_saved(case):
    recording = read_file(SAME_EVENTS[case]())
    require_as_made(recording)
    assert not recording.eeg.gaps_s


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("rate undeclared", "declares no rate"),
        ("doubled", "twice"),
        ("echoed by triggers", "repeats events"),
        ("scaled trigger", "is taken as 1"),
        ("flags and a switch", "as a switch does"),
        ("blank unit", "taken as microvolts"),
        ("volts with no unit", "taken as volts"),
        ("BrainVision, renamed", "run.eeg is used"),
        ("marker starts late", "taken as a marker"),
    ],
)
def test_what_was_guessed_is_said(case, expected):
    assert expected in " ".join(summarise(SAME_EVENTS[case]())["warnings"])


@pytest.mark.parametrize("case", ["muscles", "BrainVision", "trigger column", "events.tsv"])
def test_a_plain_file_has_no_warning(case):
    assert summarise(SAME_EVENTS[case]())["warnings"] == []


@pytest.mark.parametrize(
    "name", ["Fz (uV)", "Fz_uV", "EEG.Fz", "Ch1_Fz", "1-Fz", "Fz-CAR", "Fz_raw", "Z1"]
)
def test_an_electrode_stays_eeg_however_its_name_is_dressed(name):
    assert name in summarise(with_more(NOISE[:, 0], [name]))["eeg_channels"]


def test_inputs_called_exg_are_the_eeg_where_there_is_no_other():
    path = xdf(stream("Amp", "EEG", 256, "float32", T, NOISE, ["ExG 1", "ExG 2", "ECG"]))
    assert summarise(path)["eeg_channels"] == ["ExG 1", "ExG 2"]


def test_any_channel_can_be_chosen_as_the_markers():
    require_as_made(read_file(with_more(LINE, ["Box"]), Choices(markers="box")))


def test_chosen_markers_keep_their_times_and_others_say_that_they_moved():
    path = with_more(np.roll(LINE > 0, 10) * 8, ["TRG"], MARKS)
    require_as_made(read_file(path, Choices(markers="Stimuli")))
    assert "by +39 ms" in " ".join(summarise(path)["warnings"])


def test_markers_that_are_zero_or_fractions():
    path = text(
        ["Marker"], [[code - 1 if code else ""] for code in pulses(COUNT, ONSETS, CODES, 1)]
    )
    require_as_made(read_file(path), ("0", "1"))
    path = xdf(AMP, stream("M", "Markers", 0, "float32", T[ONSETS], CODES / 10))
    require_as_made(read_file(path), ("0.1", "0.2"))


def test_a_heading_gives_its_columns_unit():
    Path("mv.csv").write_text("time,C3 (mV)\n" + "".join(f"{n / 100},0.02\n" for n in range(50)))
    assert read_file(Path("mv.csv")).eeg.data == pytest.approx(20)


def test_long_codes_keep_their_digits():
    path = xdf(AMP, stream("M", "Markers", 0, "int32", T[ONSETS], CODES + 1000100))
    require_as_made(read_file(path), ("1000101", "1000102"))


@pytest.mark.parametrize("names", [("flat", "edge"), ("good", "bad"), ("bad_grip", "boundary")])
def test_a_class_is_no_gap_whatever_its_name(names):
    write_set(
        "run.set", 256, DATA, [(names[c - 1], at, 99) for at, c in zip(ONSETS, CODES, strict=True)]
    )
    recording = read_file(Path("run.set"), Choices(classes=() if "flat" in names else names))
    require_as_made(recording, names)
    assert not recording.eeg.gaps_s


def test_a_pause_in_an_edf_plus_d_file_is_a_gap_with_later_events_in_place():
    starts = [second + 7 * (second >= 15) for second in range(COUNT // 256)]
    recording = read_file(edf(notes=[(at + 7 * (at >= 15), c) for at, c in NOTES], starts=starts))
    require_as_made(recording)
    assert recording.eeg.gaps_s == (pytest.approx((15, 22), abs=0.005),)


def test_an_amplifier_that_was_started_again_is_one_recording_with_a_gap():
    parts = (
        stream("Amp", "EEG", 256, "float32", T[s], DATA[s], NAMES) for s in np.s_[:3000, 4000:]
    )
    eeg = read_file(xdf(*parts, MARKS)).eeg
    assert eeg.gaps_s == (pytest.approx((T[2999], T[4000]), abs=0.005),)
    assert len(eeg.times_s) == COUNT - 1000


def eeglab_with_cuts(cuts, name="boundary"):
    events = [(code, at, 1) for at, (_, code) in zip(ONSETS, NOTES, strict=True)]
    write_set("run.set", 256, DATA, events + [(name, at - 0.5, 30 * 256) for at in cuts])
    return Path("run.set")


@pytest.mark.parametrize(
    "make",
    [
        lambda cuts: brainvision(STIMULI + [("New Segment", "", at, 1, "") for at in cuts]),
        lambda cuts: bdf(LINE + pulses(COUNT, [0, *cuts], [1 << 16] * 3, 256)),
        eeglab_with_cuts,
        lambda cuts: eeglab_with_cuts(cuts, "-99"),
    ],
    ids=["BrainVision", "BioSemi", "EEGLAB", "ERPLAB"],
)
def test_a_break_of_no_length_costs_just_the_trial_that_it_cuts(make):
    recording = read_file(make(cuts := ONSETS[[5, 12]] + 100))
    require_as_made(recording)
    assert [recording.eeg.index_at(stop_s) for _, stop_s in recording.eeg.gaps_s] == cuts.tolist()
    assert (
        len(
            recorded(select_trials(Dataset((recording,), AnalysisSpec(name="csp")), "12"), (0, 0.8))
        )
        == 18
    )


@pytest.mark.parametrize(
    ("make", "chosen"),
    [
        (
            lambda: xdf(AMP, MARKS, stream("Keys", "Markers", 0, "int32", T[ONSETS] + 0.6, CODES)),
            "stimuli",
        ),
        (lambda: edf(("Trigger", "", -32768, 32767, np.roll(LINE, 170))), "annotations"),
        (
            lambda: brainvision(STIMULI + [("Response", "1", at + 150, 1, "") for at in ONSETS]),
            "Stimulus",
        ),
    ],
    ids=["streams", "a trigger channel", "kinds of marker"],
)
def test_two_sources_of_one_name_need_a_choice(make, chosen):
    path = make()
    with pytest.raises(InputError, match="--markers"):
        analyze_files([path], analysis="evoked", classes=["1", "2"], out="out")
    assert max(summarise(path)["events"].values()) <= 20 and not Path("out").exists()
    require_as_made(read_file(path, Choices(markers=chosen)))


@pytest.mark.parametrize("name", ["Thing", "D11"])
def test_a_channel_that_is_no_known_electrode_is_pointed_out(name):
    summary = summarise(edf((name, "uV", -9, 9, NOISE[:, 0])))
    assert name in summary["eeg_channels"] and name in summary["warnings"][0]


def test_rates_that_differ_in_their_last_digits_are_one():
    for number, rate_hz in enumerate((500.0002, 500.0004)):
        write_set(f"{number}.set", rate_hz, DATA + number, [("1", 10, 1)])
    assert {each.eeg.rate_hz for each in read_files([Path("0.set"), Path("1.set")])} == {500}


def inspect(capsys, *arguments):
    assert main(["inspect", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_options_and_a_rig_say_the_same_of_a_file(capsys):
    path = xdf(
        stream(
            "Amp",
            "EEG",
            256,
            "float32",
            T,
            np.c_[DATA / 1e3, LINE + 4 * (LINE > 0)],
            [*NAMES, "TRG"],
        )
    )
    Path("rig.yaml").write_text("eeg: {stream: amp, exclude: [oz, Pz], unit: mV, trigger_mask: 3}")
    plain = inspect(capsys, path)
    assert plain["events"] == {"5": 10, "6": 10} and "millivolts" in plain["warnings"][0]
    said = inspect(capsys, path, "--exclude", "oz,Pz", "--unit", "mV", "--trigger-mask", "0x3")
    assert said == inspect(capsys, path, "--rig", "rig.yaml") and len(said["eeg_channels"]) == 6
    assert said["events"] == {"1": 10, "2": 10} and len(said["warnings"]) == 1
    assert "5 into 1, 6 into 2" in said["warnings"][0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"exclude": ["C33"]}, "'C3'"),
        ({"unit": "feet"}, "uV"),
        ({"markers": "Stimli"}, "'Stimuli'"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(options, expected):
    with pytest.raises(InputError, match=expected):
        summarise(xdf(AMP, MARKS), **options)


def test_a_bids_folder_is_analysed_by_its_tables_and_guesses_reach_the_report():
    (folder := Path("set/sub-01/eeg")).mkdir(parents=True)
    for run in (1, 2):
        path = edf(
            notes=None, name=f"{folder}/sub-01_task-a_run-{run}_eeg.edf", data=DATA + run, unit=""
        )
        rows = "".join(f"{at}\t0\t{'ab'[int(code) - 1]}\t{code}\n" for at, code in NOTES)
        beside(path, "events.tsv", f"onset\tduration\ttrial_type\tvalue\n{rows}")
    assert summarise("set")["events"] == {"a": 20, "b": 20}
    changes = {"options": {"permutations": 19}}
    results = analyze_files(["set"], analysis="evoked", classes="12", out="out", changes=changes)
    assert results["headline"]["n_trials"] == 40 and "'events.tsv value'" in " ".join(
        results["warnings"]
    )
    (other := Path("set/sub-02/eeg")).mkdir(parents=True)
    edf(name=f"{other}/sub-02_task-a_eeg.edf")
    with pytest.raises(InputError, match="2 people"):
        summarise("set")


def test_a_file_with_only_annotations_or_no_markers_gets_a_sentence():
    write_edf("notes.edf", 256, [("EDF Annotations", "", -1, 1, np.zeros(256))])
    with pytest.raises(InputError, match="only annotations"):
        summarise("notes.edf")
    brainvision().with_suffix(".vmrk").unlink()
    assert "no marker file" in summarise("run.vhdr")["warnings"][0]
    with pytest.raises(InputError, match="no marker file"):
        analyze_files(["run.vhdr"], analysis="evoked", classes="12", out="out")


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (
            lambda: xdf(stream("A", "EEG", 256, "int16", T[:9], np.zeros((9, 3000)))),
            "2,048 channels",
        ),
        (lambda: xdf(stream("A", "EEG", 1e6, "int16", T[:9], np.zeros((9, 2)))), "100,000 samples"),
        (
            lambda: xdf(AMP, stream("M", "Markers", 0, "string", T[:200], np.arange(200))),
            "100 events",
        ),
        (lambda: text(["Marker"], np.arange(COUNT)[:, None] % 2), "100 events"),
    ],
)
def test_a_recording_past_a_limit_is_refused(make, expected, monkeypatch):
    for module in ("contents", "from_xdf"):
        monkeypatch.setattr(f"analysis.io.{module}.MOST_EVENTS", 100)
    with pytest.raises(InputError, match=f"limit of {expected}"):
        summarise(make())


def test_openbci_text_has_its_lost_samples_as_a_gap():
    rows = [f"{n % 256}, {n}.5, -1.0, 0.04, {int(n == 300)}, 12:00:53.329\n" for n in range(600)]
    names = (
        "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Marker Channel, "
        "Timestamp (Formatted)"
    )
    remarks = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
    Path("a.txt").write_text(f"{remarks}{names}\n" + "".join(rows[:250] + rows[260:]))
    recording = read_file(Path("a.txt"))
    assert len(recording.eeg.names) == 2 and recording.eeg.gaps_s == ((249 / 250, 260 / 250),)
    assert Counter((row.event, row.onset) for row in recording.events) == {("1", 1.2): 1}
