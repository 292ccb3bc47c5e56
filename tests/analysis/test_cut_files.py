"""A reader accounts for all that its file declares and holds."""

import shutil
import struct
import tracemalloc
from pathlib import Path

import mne
import numpy as np
import openpyxl
import pytest

from analysis import analyze_files, analyze_session, summarise
from analysis.io.files import read_file
from protocols import InputError, load_protocol
from tests.analysis import writers
from tests.commands import QUICK, simulate, tactilab
from tests.protocols.written import written

# Each format's file to open, and the one of its set that is cut.
FORMATS = [
    ("ant/test-user-annotation.cnt", ""),
    ("bdf/test.bdf", ""),
    ("brainvision/test.vhdr", "test.eeg"),
    ("brainvision/test.vhdr", "test.vmrk"),
    ("brainvision/test.vhdr", ""),
    (
        "brainvision/test_old_layout_latin1_software_filter.vhdr",
        "test_old_layout_latin1_software_filter.eeg",
    ),
    ("curry/test_bdf_stim_channel Curry 8.cdt", ""),
    ("eeglab/test_raw_h5.set", ""),
    ("egi/test_egi.raw", ""),
    ("egi/test_egi_pns.mff", "test_egi_pns.mff/signal1.bin"),
    ("gdf/test_1ch.gdf", ""),
    ("neuroscan/scan41_short.cnt", ""),
    ("openbci/first-5-s.txt", ""),
]


@pytest.mark.parametrize(("name", "part"), FORMATS)
def test_a_file_that_is_cut_gives_its_own_samples_with_a_warning_or_is_refused(
    shared_data, tmp_path, name, part
):
    source = shared_data / "formats" / name
    folder = shutil.copytree(source.parent, tmp_path / "cut", copy_function=shutil.copyfile)
    path, cut = folder / source.name, folder / (part or source.name)
    if path.suffix == ".set":
        # The shared one lacks its samples.
        writers.write_set(path, 256, writers.eeg(trials=4)[0], [("a", 300, 0)])
    whole, content = read_file(path), cut.read_bytes()
    for length in np.random.default_rng(0).integers(1, len(content), 30).tolist():
        cut.write_bytes(content[:length])
        try:
            found = read_file(path)
        except InputError:
            continue
        samples = len(found.eeg.times_s)
        assert found.eeg.names == whole.eeg.names, length
        assert np.array_equal(found.eeg.data, whole.eeg.data[:, :samples], equal_nan=True), length
        has_lost = samples < len(whole.eeg.times_s) or len(found.events) < len(whole.events)
        # A text that is cut at the end of a line does not show it.
        could_tell = content[length - 1 : length] not in b"\r\n"
        assert not (has_lost and could_tell) or set(found.warnings) - set(whole.warnings), length


@pytest.mark.parametrize("declares", ["DataPoints=1000\n", ""])
def test_channel_after_channel_and_cut_short(tmp_path, declares):
    (header := tmp_path / "cut.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=cut.eeg\n"
        f"DataFormat=BINARY\nDataOrientation=VECTORIZED\nNumberOfChannels=2\n{declares}"
        "SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        "Ch1=C3,,1\nCh2=C4,,1\n"
    )
    (tmp_path / "cut.eeg").write_bytes(bytes(8000))
    assert summarise(header)["samples"] == 1000
    (tmp_path / "cut.eeg").write_bytes(bytes(7200 if declares else 7204))
    with pytest.raises(InputError, match="DataPoints=1000" if declares else "would shift"):
        summarise(header)


@pytest.mark.parametrize(
    ("name", "offset", "count"),
    [
        ("gdf/test_1ch.gdf", 236, struct.pack("<q", 10**8)),
        ("neuroscan/scan41_short.cnt", 864, struct.pack("<i", 15 * 10**6)),
    ],
    ids=["gdf", "cnt"],
)
def test_a_header_that_claims_gigabytes(shared_data, tmp_path, name, offset, count):
    content = (shared_data / "formats" / name).read_bytes()
    (path := tmp_path / Path(name).name).write_bytes(
        content[:offset] + count + content[offset + len(count) :]
    )
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="Its header declares"):
            read_file(path)
        assert tracemalloc.get_traced_memory()[1] < 300e6
    finally:
        tracemalloc.stop()


def test_values_that_double(tmp_path):
    values = ", ".join(f"v{n + 1}: $v{n} $v{n}" for n in range(40))
    trial = "[{event: stimulus, duration_s: 1, text: $v40}]"
    with pytest.raises(InputError, match=r"v1\d.*over 200,000 characters"):
        load_protocol(written(tmp_path, values=f"{{v0: xxxxxxxxxx, {values}}}", trial=trial))


def behaviour(path, **options):
    return analyze_files(
        [path], analysis="behaviour", out=path.parent / "out", changes={"options": options}
    )


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([["rt", "correct"], *[[0.4, 1]] * 9998, [], *[[0.9, 0]] * 2000], "11998 answered, 83.3%"),
        ([["rt", *(f"c{n}" for n in range(300)), "correct"], *[[0.4, *[1] * 301]] * 20], "100.0%"),
    ],
    ids=["long", "wide"],
)
def test_a_workbook_is_read_whole(tmp_path, rows, said):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "answers.xlsx")
    assert said in behaviour(tmp_path / "answers.xlsx")["summary"][0]


def test_names_that_look_alike(tmp_path):
    rows = [
        "Zo\u00e9,l\u00e9ger,1",
        "Zoe\u0301,le\u0301ger,1",
        "ZO\u00c9,Fort,0",
        "Zo\u00e9,fort,0",
    ]
    (path := tmp_path / "answers.csv").write_text(
        "participant,condition,correct\n" + "\n".join(rows), "utf-8"
    )
    results = behaviour(path)
    assert "4 of 4" in results["summary"][0]
    assert sum("ger" in row["condition"] for row in results["behaviour"]["conditions"]) == 1
    warnings = " ".join(results["warnings"])
    assert "'Zoé' and 'ZOÉ' are taken as one" in warnings and "'Fort' and 'fort'" in warnings


def test_what_mne_leaves_out_is_left_out(tmp_path):
    data, onsets, _ = writers.eeg(trials=12)
    raw = mne.io.RawArray(
        data.T * 1e-6, mne.create_info(list(writers.NAMES), 256, "eeg"), verbose="error"
    )
    raw.annotations.append(onsets / 256, 0, "tap")
    raw.annotations.append(
        onsets[[1, 4, 7]] / 256 + 0.1, [0.1, 0.1, 0], ["BADblink", "bad", "BAD_pop"]
    )
    raw.save(path := tmp_path / "run_raw.fif", verbose="error")
    events, _ = mne.events_from_annotations(raw, {"tap": 1}, verbose="error")
    theirs = mne.Epochs(raw, events, tmin=-0.2, tmax=0.5, preload=True, verbose="error")
    changes = {"window_s": [-0.2, 0.5], "options": {"permutations": 19}}
    ours = analyze_files(
        [path], analysis="average", classes=["tap"], out=tmp_path / "out", changes=changes
    )
    assert ours["average"]["counts"] == {"tap": len(theirs)} == {"tap": 9}


@pytest.mark.parametrize("label", ["MarkerValueInt", "Kanal 9"])
def test_a_vendors_marker_channel_in_microvolts(tmp_path, label):
    data, onsets, codes = writers.eeg(trials=12)
    signals = writers.electrodes(
        np.column_stack([data, writers.pulses(len(data), onsets, codes, 1)]),
        names=[*writers.NAMES, label],
    )
    writers.write_edf(path := tmp_path / "emotiv.edf", 256, signals)
    summary = summarise(path)
    assert label not in summary["eeg_channels"] and sum(summary["events"].values()) == 12


def test_an_event_with_no_onset_is_named_and_the_others_are_read(tmp_path):
    writers.write_edf(
        path := tmp_path / "sub-1_eeg.edf", 256, writers.electrodes(writers.eeg(trials=4)[0])
    )
    (tmp_path / "sub-1_events.tsv").write_text(
        "onset\tduration\ttrial_type\n1\t0\ta\nn/a\tn/a\ta\n"
    )
    summary = summarise(path)
    assert summary["events"] == {"a": 1} and "n/a as the onset of 1" in " ".join(
        summary["warnings"]
    )


@pytest.mark.parametrize("name", ["recording-01.xdf", "protocol.yaml"])
def test_a_damaged_session_keeps_its_report(tmp_path, name):
    analyze_session(folder := simulate(tmp_path, QUICK))
    report = (folder / "report.html").read_bytes()
    content = (folder / name).read_bytes()
    if name == "protocol.yaml":
        # What is left is a whole protocol, with another analysis.
        (folder / name).write_bytes(content[: content.index(b"analysis:")])
    else:
        (folder / name).unlink()
    refusal = tactilab("analyze", folder, code=2).stderr
    assert name in refusal and "Indent" not in refusal
    assert (folder / "report.html").read_bytes() == report


def test_an_earlier_sessions_cut_protocol_is_named(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "format_3" / "session", tmp_path / "old")
    text = (folder / "protocol.yaml").read_text("utf-8")
    (folder / "protocol.yaml").write_text(text[: text.rindex("{") + 4], "utf-8")
    with pytest.raises(InputError, match=r"protocol.yaml is damaged or cut short .*Restore it"):
        analyze_session(folder)


def test_a_csv_that_is_cut_within_a_row(tmp_path):
    rows = "".join(f"{n / 256:.6f},{n % 7}.25,{n % 5}.75,0\n" for n in range(600))
    (path := tmp_path / "muse.csv").write_text(f"timestamps,TP9,AF7,Marker\n{rows}"[:-9])
    summary = summarise(path)
    assert summary["samples"] == 599 and "cut short" in " ".join(summary["warnings"])


def test_an_xdf_file_that_is_cut_between_two_chunks(tmp_path):
    data = writers.eeg(trials=4)[0]
    eeg = writers.stream(
        "Amp", "EEG", 256, "float32", writers.clock(len(data), 256), data, writers.NAMES
    )
    writers.write_xdf(path := tmp_path / "run.xdf", [eeg])
    assert not summarise(path)["warnings"]
    content = path.read_bytes()
    path.write_bytes(content[: content.rindex(b"<info><sample_count>") - 11])
    assert "cut short" in summarise(path)["warnings"][0]
