"""Labels that number a cap's inputs, scales that a stream states, and counters of packets."""

from xml.etree.ElementTree import fromstring

import mne
import numpy as np
import pytest

from analysis import analyze_files, summarise
from analysis.io.files import read_file
from analysis.io.sample_times import regularise
from protocols.formats.channels import ChannelOverrides, declared_channels, describe_channels
from protocols.formats.counters import read_counter
from protocols.formats.montage import doubts_of_positions, find_channels, nearest, positions
from tests.analysis import writers


def inputs(letters):
    return [f"{letter}{number}" for letter in letters for number in range(1, 33)]


@pytest.mark.parametrize(
    ("names", "over_the_hands"),
    [
        (inputs("AB"), ["A13", "B18"]),
        (inputs("AB")[1:], ["A13", "B18"]),
        (inputs("A"), ["A8", "A23"]),
        (inputs("ABCD"), ["D19", "B22"]),
        ([f"E{number}" for number in range(1, 34)], ["E5", "E6"]),
        (["Fz-A1A2", "C3-A1A2", "C4_uV", "EEG.Cz", "A1"], ["C3-A1A2", "C4_uV"]),
    ],
)
def test_the_channels_over_the_hands(names, over_the_hands):
    """As the makers' own drawings of their caps have them."""
    assert [nearest(names, place, 1)[0] for place in ("C3", "C4")] == over_the_hands
    assert len(positions(names)) == len(names)


def test_an_electrode_finds_its_channel_and_a_channel_without_a_place_is_named():
    assert find_channels(["c3", "Fp1", "B18"], inputs("AB")) == [12, 0, 49]
    assert "A13 is C3" in doubts_of_positions(inputs("AB"))[0]
    assert "no known position: Fp1-F7, Ch9." in doubts_of_positions(["C3", "Fp1-F7", "Ch9"])[0]


def test_a_real_recording_gives_the_same_under_biosemis_labels(shared_data, tmp_path):
    raw = mne.io.read_raw(
        shared_data / "motor-imagery" / "S001R04.edf", preload=True, verbose="error"
    )
    mne.datasets.eegbci.standardize(raw)
    wired = dict(
        zip(mne.channels.make_standard_montage("biosemi64").ch_names, inputs("AB"), strict=True)
    )
    raw.pick([name for name in wired if name in raw.ch_names])
    measures = [{"name": "m", "kind": "mean", "channels": ["C3"], "window_s": [0.1, 0.3]}]
    found = []
    for name, names in {"named": {}, "numbered": {n: wired[n] for n in raw.ch_names}}.items():
        raw.copy().rename_channels(names).save(
            path := tmp_path / f"{name}_raw.fif", verbose="error"
        )
        changes = {"options": {"measures": measures, "permutations": 39}}
        results = analyze_files(
            [path], analysis="average", classes=["T1", "T2"], out=tmp_path / name, changes=changes
        )
        (eyes,) = (control for control in results["controls"] if control["name"] == "eyes")
        found.append(
            (eyes["tested"], eyes["p_value"], [row["value"] for row in results["measures"]])
        )
    assert found[0] == found[1] and found[0][0]


@pytest.mark.parametrize(
    ("form", "stated", "microvolts", "warning"),
    [
        ("int16", "<unit>microvolts</unit><scaling_factor>0.1</scaling_factor>", 0.1, ""),
        ("int32", "<unit>mV</unit><ScaleFactor>5e-5</ScaleFactor>", 0.05, ""),
        ("int16", "<unit>INT_16</unit><scalingfactor>0.5</scalingfactor>", 0.5, ""),
        ("int32", "<unit>counts</unit>", 1, "raw counts with no scale"),
        ("int16", "<unit>microvolts</unit>", 1, "raw counts with no scale"),
        ("float32", "<unit>uV</unit><scaling_factor>0.1</scaling_factor>", 1, "a factor of 0.1"),
    ],
)
def test_a_streams_scale(form, stated, microvolts, warning):
    info = fromstring(
        f"<info><channel_count>1</channel_count><channel_format>{form}</channel_format><desc>"
        f"<channels><channel><label>C3</label>{stated}</channel></channels></desc></info>"
    )
    (channel,), warnings = describe_channels(declared_channels(info), ChannelOverrides())
    assert channel.to_microvolts == pytest.approx(microvolts)
    assert len(warnings) == bool(warning) and warning in "".join(warnings)


@pytest.mark.parametrize(
    "cycle",
    [
        np.repeat(np.arange(100), 2),
        np.repeat(np.arange(100, 200), 2),
        np.repeat([0, *range(101, 201)], 2)[1:],
        np.repeat([0, *range(1, 101)], 2)[1:],
        np.repeat(np.arange(65_500, 65_700) % 65_536, 12),
    ],
    ids=["ganglion 3", "ganglion 3 at 19 bits", "ganglion 2", "ganglion 2 at 18 bits", "muse"],
)
def test_every_lost_packet_is_counted(cycle):
    counter = cycle if len(cycle) > 1000 else np.tile(cycle, 6)
    packets = np.cumsum(np.diff(counter, prepend=counter[0]) != 0)
    kept = np.flatnonzero(~np.isin(packets, [20, 35, 36, 37, 99, 100, 101, 150]))
    assert read_counter(counter[kept].astype(np.float32)).numbers.tolist() == kept.tolist()


def test_a_ganglions_text_file_shows_its_losses(tmp_path):
    rows = (
        f"{n // 2 % 100}, {n % 7}, {n % 5}, 1, 2, 0, 0, 0, 0" for n in range(900) if n // 2 != 70
    )
    (path := tmp_path / "ganglion.txt").write_text(
        "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 200 Hz\n" + "\n".join(rows)
    )
    assert summarise(path)["gaps"] == 1


@pytest.mark.parametrize(("claimed_hz", "true_hz"), [(256, 250), (1000, 250), (100, 500)])
def test_a_file_that_claims_another_rate(tmp_path, claimed_hz, true_hz):
    data = writers.eeg(trials=4)[0]
    stamps_s = writers.clock(len(data), true_hz) + np.random.default_rng(0).exponential(
        0.001, len(data)
    )
    eeg = writers.stream("Amp", "EEG", claimed_hz, "float32", stamps_s, data, writers.NAMES)
    writers.write_xdf(tmp_path / "run.xdf", [eeg])
    summary = summarise(tmp_path / "run.xdf")
    assert (summary["rate"], summary["gaps"]) == (true_hz, 0)
    assert regularise(stamps_s, true_hz).rate_hz == pytest.approx(true_hz, rel=0.002)


@pytest.mark.parametrize("lost", [130, 256, 700])
def test_a_long_loss_in_a_cytons_text_file(tmp_path, lost):
    numbers = [*range(1500), *range(1500 + lost, 3000 + lost)]
    rows = (f"{n % 256}, {n % 7}, {n % 5}, {1.7e9 + (n // 5 + 1) / 50:.3f}\n" for n in numbers)
    (path := tmp_path / "cyton.txt").write_text(
        "%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\nSample Index, EXG Channel 0, EXG Channel 1, "
        f"Timestamp\n{''.join(rows)}"
    )
    ((start_s, stop_s),) = read_file(path).eeg.gaps_s
    assert (start_s, stop_s) == pytest.approx((6, 6 + lost / 250), abs=0.03)


def test_many_small_losses_are_not_another_rate(tmp_path):
    rows = (f"{n / 256:.6f},{n % 7},{n % 5}\n" for n in range(5000) if n % 50 != 25)
    (path := tmp_path / "muse.csv").write_text("timestamps,TP9,AF7\n" + "".join(rows))
    summary = summarise(path)
    assert (summary["rate"], summary["gaps"]) == (256, 100)


def test_what_only_looks_like_a_loss_or_another_cap():
    assert read_counter(np.repeat(np.arange(600) % 128, 2)).numbers[-1] == 1199
    assert nearest(["F3", "F4", "C3", "C4", "Cz", "Pz", "A5", "A6"], "C3", 1) == ["C3"]
    assert "a part of EGI's" in doubts_of_positions([f"E{n}" for n in range(1, 9)])[0]
