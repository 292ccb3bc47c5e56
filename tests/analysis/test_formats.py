"""Other people's files are read correctly, or refused with the true reason."""

import shutil

import mne
import numpy as np
import pytest
from scipy.io import savemat

from analysis import summarise
from analysis.io.files import read_file, read_files
from analysis.io.trigger_lines import Edge
from analysis.io.triggers import retime
from protocols import InputError
from protocols.formats.channels import normalise_name
from protocols.formats.events import EventRow


@pytest.mark.parametrize(
    ("name", "rate", "samples", "channels", "events"),
    [
        ("motor-imagery/S001R06.edf", 160, 20_000, 64, {"T0": 15}),
        ("p300/data_2017-02-04-15_45_13.csv", 256, 30_732, 4, {"1": 165, "2": 32}),
        ("xdf/gusbamp_p300.xdf", 256, 19_072, 16, {"Trial Started": 1}),
        ("xdf/dsi7_ssvep.xdf", 300, 33_002, 7, {"Trial Started": 3}),
        # It claims 100 Hz.
        ("xdf/clock_resets.xdf", 93, 27_815, 8, {"Blah": 25}),
        ("xdf/minimal.xdf", 10, 9, 3, {"Hello": 2}),
        ("xdf/empty_streams.xdf", 1, 10, 0, {}),
        ("formats/bdf/test.bdf", 2048, 2048, 66, {"128": 1}),
        ("formats/bdf/test_bdf_stim_channel.bdf", 500, 5000, 3, {"1": 7, "2": 1, "4": 1}),
        ("formats/brainvision/test.vhdr", 1000, 7900, 26, {"Stimulus/S255": 5}),
        ("formats/brainvision/testv2.vhdr", 1000, 7900, 28, {"Stimulus/S253": 2}),
        ("formats/brainvision/test_units.vhdr", 1000, 7900, 26, {"Stimulus/S255": 5}),
        ("formats/brainvision/test_old_layout_latin1_software_filter.vhdr", 250, 251, 25, {}),
        ("formats/egi/test_egi.raw", 250, 77, 256, {"TRSP": 1, "XXX1": 1}),
        ("formats/egi/test_egi_pns.mff", 250, 3488, 257, {}),
        ("formats/neuroscan/scan41_short.cnt", 400, 3070, 125, {"7": 3, "109": 2}),
        ("formats/ant/test-user-annotation.cnt", 500, 8216, 64, {"1000": 1}),
        ("formats/curry/test_bdf_stim_channel Curry 8.cdt", 500, 5000, 3, {"1": 7}),
        ("formats/gdf/test_1ch.gdf", 150, 4500, 0, {}),
        ("formats/openbci/first-5-s.txt", 250, 1250, 8, {}),
    ],
)
def test_what_a_file_holds(shared_data, name, rate, samples, channels, events):
    summary = summarise(shared_data / name)
    assert (summary["rate"], summary["samples"], len(summary["eeg_channels"])) == (
        rate,
        samples,
        channels,
    )
    assert summary["events"].items() >= events.items()


def test_every_vendors_file_agrees_with_mne(shared_data, tmp_path):
    readers = {".edf": "edf", ".bdf": "bdf", ".vhdr": "brainvision", ".gdf": "gdf", ".cdt": "curry"}
    readers |= {".raw": "egi", ".mff": "egi", ".cnt": "cnt"}
    paths = [path for path in shared_data.glob("**/*") if path.suffix in readers]
    assert len(paths) >= 23
    for path in paths:
        reader = "ant" if path.parent.name == "ant" else readers[path.suffix]
        options = {"data_format": "int16"} if reader == "cnt" else {}
        # MNE itself cannot read ANT's files from a path with an umlaut on Windows.
        plain = (
            shutil.copytree(path.parent, tmp_path / path.stem) if reader == "ant" else path.parent
        )
        raw = getattr(mne.io, f"read_raw_{reader}")(plain / path.name, verbose="error", **options)
        theirs = [
            (each["onset"], " ".join(each["description"].split())) for each in raw.annotations
        ]
        if "Status" in raw.ch_names:
            found = mne.find_events(raw, mask=0xFFFF, shortest_event=1, verbose="error")
            theirs += [(at / raw.info["sfreq"], str(code)) for at, _, code in found]
        recording = read_file(path)
        eeg, ours = recording.eeg, sorted((round(r.onset, 4), r.event) for r in recording.events)
        assert (eeg.rate_hz, len(eeg.times_s)) == (raw.info["sfreq"], raw.n_times), path
        assert ours == sorted((round(at_s, 4), name) for at_s, name in theirs), path
        rows = [list(map(normalise_name, raw.ch_names)).index(name) for name in eeg.names]
        assert np.allclose(eeg.data, 1e6 * raw.get_data()[rows], rtol=1e-5), path


def test_eeglabs_newer_files_are_read_and_one_without_its_samples_is_named(shared_data, tmp_path):
    """The real file comes without its .fdt, so the test makes one of the size that it names."""
    with pytest.raises(InputError, match=r"needs another file.*\.fdt"):
        summarise(shared_data / "formats/eeglab/test_raw_h5.set")
    (path := tmp_path / "a.set").write_bytes(
        (shared_data / "formats/eeglab/test_raw_h5.set").read_bytes()
    )
    np.random.default_rng(0).normal(0, 20, 32 * 30_504).astype("<f4").tofile(
        tmp_path / "test_raw.fdt"
    )
    summary = summarise(path)
    assert (summary["rate"], summary["samples"]) == (128, 30_504)
    assert summary["events"] == {"rt": 74, "square": 80}


def test_egi_agrees_with_the_makers_own_export(shared_data):
    exported = np.loadtxt(shared_data / "formats/egi/test_egi.txt")[1:]
    assert read_file(shared_data / "formats/egi/test_egi.raw").eeg.data == pytest.approx(
        exported, abs=1e-2
    )


def test_fif_and_eeglab(tmp_path):
    microvolts = np.random.default_rng(0).normal(0, 20, (2, 500))
    raw = mne.io.RawArray(
        microvolts * 1e-6,
        mne.create_info(["EEG C3-REF", "T5"], 100, "eeg"),
        first_samp=300,
        verbose="error",
    )
    raw.set_annotations(mne.Annotations([2], [0], ["touch"])).save(
        tmp_path / "a_raw.fif", verbose="error"
    )
    eeglab = {
        "data": microvolts,
        "srate": 100.0,
        "nbchan": 2,
        "pnts": 500,
        "trials": 1,
        "xmin": 0.0,
        "chanlocs": np.rec.fromarrays([["C3", "P7"]], names="labels"),
        "event": np.rec.fromarrays([["touch"], [201.0], [0.0]], names="type,latency,duration"),
    }
    savemat(tmp_path / "a.set", eeglab)
    for name in ("a_raw.fif", "a.set"):
        recording = read_file(tmp_path / name)
        assert recording.eeg.names == ("C3", "P7") and recording.eeg.data == pytest.approx(
            microvolts, abs=1e-3
        )
        assert [(row.onset, row.event) for row in recording.events] == [(2, "touch")]


def test_a_csv_recording_reads_alike_from_a_european_spreadsheet(tmp_path):
    rows = [f"{1000 + n / 256:.4f},{n % 7}.25,-3.125,{int(n == 90)}" for n in range(600)]
    (clean := tmp_path / "clean.csv").write_text(
        text := "\n".join(["timestamps,TP9,AF7,Marker0", *rows])
    )
    saved = "Séance 1;;;\n\n" + text.replace(",", ";").replace(".", ",").replace(
        "timestamps", " Timestamps "
    )
    (other := tmp_path / "é à.csv").write_bytes(saved.replace("\n", "\r\n").encode("cp1252"))
    one, two = read_file(clean), read_file(other)
    assert np.array_equal(one.eeg.data, two.eeg.data) and one.eeg.rate_hz == two.eeg.rate_hz == 256
    assert [(row.event, two.eeg.index_at(row.onset)) for row in two.events] == [("1", 90)]
    clean.write_text(text.replace("3.25,", "oops,", 1))
    with pytest.raises(InputError, match="line 5, column 'TP9'"):
        read_file(clean)


@pytest.mark.parametrize(
    "suffix",
    ["xdf", "edf", "bdf", "gdf", "vhdr", "set", "raw", "cnt", "cdt", "fif", "csv", "txt", "docx"],
)
def test_a_file_that_is_not_what_it_claims_is_refused(tmp_path, suffix):
    (path := tmp_path / f"x.{suffix}").write_bytes(b"not a recording\n" * 40)
    with pytest.raises(InputError, match=f"x.{suffix}"):
        read_file(path)


def test_a_run_cannot_be_held_out_from_itself(shared_data):
    with pytest.raises(InputError, match="same EEG"):
        read_files([shared_data / "motor-imagery/S001R06.edf"] * 2)


def test_events_move_to_their_triggers():
    rows = [EventRow(n, 0, "stimulus", code=5, trigger_delay=0.016 * (n == 2)) for n in range(1, 5)]
    moved, timing = retime(rows, [Edge(1.036, 5), Edge(2.0, 9), Edge(2.056, 5), Edge(3.038, 5)])
    assert [row.onset for row in moved] == pytest.approx([1.036, 2.04, 3.038, 4.038])
    assert timing.delays_s == pytest.approx([0.036, 0.04, 0.038]) and timing.unmatched == 1
