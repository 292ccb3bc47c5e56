import logging

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.io.clock_offsets import synchronise
from analysis.io.sample_times import regularise
from analysis.io.xdf_file import read_xdf
from hardware.streams import Description, text_stream
from hardware.xdf_writer import XdfWriter
from protocols.formats.channels import DeclaredChannel

SAMPLES = np.random.default_rng(0).normal(size=(200, 3)).astype(np.float32)
STAMPS_S = 50 + np.arange(200) / 100
TEXT = "é <&> " * 50


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The file, and its size after each chunk of ten samples."""
    writer, sizes = XdfWriter(path := tmp_path_factory.mktemp("xdf") / "whole.xdf"), []
    eeg = writer.add_stream(
        Description("a <b> & c", "EEG", 100, "float32", (DeclaredChannel("x"),) * 3).to_xml()
    )
    markers = writer.add_stream(text_stream("Markers", "Markers", "").to_xml())
    for start in range(0, 200, 10):
        writer.write_samples(eeg, STAMPS_S[start : start + 10], SAMPLES[start : start + 10])
        sizes.append(writer.size_bytes)
        writer.write_texts(markers, STAMPS_S[start : start + 1], [[TEXT.encode()]])
        for stream in (eeg, markers):
            writer.write_offset(stream, STAMPS_S[start] + 7, 7)
        writer.write_boundary()
    writer.close()
    return path, sizes


def test_pyxdf_reads_what_is_written(written):
    (eeg, markers), _ = pyxdf.load_xdf(written[0])
    assert np.array_equal(eeg["time_series"], SAMPLES)
    assert eeg["time_stamps"] == pytest.approx(STAMPS_S + 7, abs=1e-4)
    assert markers["time_series"] == [[TEXT]] * 20
    assert eeg["footer"]["info"]["sample_count"] == ["200"]


def test_an_existing_file_is_never_overwritten(written):
    with pytest.raises(FileExistsError):
        XdfWriter(written[0])


@settings(max_examples=300)
@given(data=st.data())
def test_a_file_cut_at_any_byte_opens_up_to_its_last_whole_chunk(written, data):
    path, sizes = written
    size = data.draw(st.integers(0, path.stat().st_size))
    (cut := path.with_name(f"{size}.xdf")).write_bytes(content := path.read_bytes()[:size])
    streams, _ = read_xdf(cut)
    count = 10 * sum(end <= size for end in sizes)
    assert streams or not count
    if streams:
        assert np.array_equal(streams[0].values, SAMPLES[:count])
        assert np.array_equal(streams[0].stamps_s, STAMPS_S[:count])
    assert all(text == TEXT for stream in streams[1:] for text in stream.values.flat)
    assert cut.read_bytes() == content


def test_damage_in_the_middle_costs_only_its_chunk(written, tmp_path):
    path, sizes = written
    content = bytearray(path.read_bytes())
    content[sizes[4] - 100 : sizes[4]] = bytes(100)
    (damaged := tmp_path / "damaged.xdf").write_bytes(content)
    streams, (warning,) = read_xdf(damaged)
    assert np.array_equal(streams[0].values, np.delete(SAMPLES, slice(40, 50), axis=0))
    assert "damaged" in warning


@pytest.mark.parametrize(
    "name", ["gusbamp_p300", "dsi7_ssvep", "clock_resets", "empty_streams", "minimal"]
)
def test_labrecorders_files_read_as_pyxdf_reads_them(shared_data, name, caplog):
    caplog.set_level(logging.ERROR)
    path = shared_data / "xdf" / f"{name}.xdf"
    theirs = {s["info"]["name"][0]: s for s in pyxdf.load_xdf(path, dejitter_timestamps=False)[0]}
    ours, warnings = read_xdf(path)
    assert {stream.name for stream in ours} == set(theirs) and not warnings
    for stream in ours:
        assert (
            stream.values.ravel().tolist() == np.ravel(theirs[stream.name]["time_series"]).tolist()
        )
        assert synchronise(stream.stamps_s, stream.offsets) == pytest.approx(
            theirs[stream.name]["time_stamps"], abs=0.001
        )


@given(
    rate_hz=st.sampled_from([125, 250, 1000]),
    error=st.sampled_from([-0.005, 0, 0.005]),
    jitter_s=st.sampled_from([0, 0.001]),
    gap_at=st.floats(0.05, 0.95),
    seed=st.integers(0, 99),
)
def test_a_dropout_and_a_wrong_rate_leave_every_sample_in_place(
    rate_hz, error, jitter_s, gap_at, seed
):
    true_s = 1000 + np.arange(60 * rate_hz) / (rate_hz * (1 + error))
    first = round(gap_at * len(true_s))
    true_s = np.delete(true_s, slice(first, first + round(0.3 * rate_hz)))
    # An amplifier's program stamps each chunk as it arrives, so a chunk's stamps err together.
    errors_s = np.random.default_rng(seed).normal(0, jitter_s, len(true_s) // 8 + 1).repeat(8)
    times = regularise(true_s + errors_s[: len(true_s)], rate_hz)
    assert np.abs(times.times_s - true_s).max() < 1 / rate_hz
    assert [b - a for a, b in times.gaps_s] == pytest.approx([0.3], abs=0.015)
    assert times.rate_hz == pytest.approx(rate_hz * (1 + error), rel=1e-4)


def test_a_late_delivery_is_no_gap_and_a_step_back_is():
    true_s = np.arange(5000) / 250
    late_s = true_s + np.concatenate([np.zeros(2000), np.linspace(0.18, 0, 60), np.zeros(2940)])
    assert not regularise(late_s, 250).gaps_s
    stepped = regularise(true_s - 0.4 * (true_s >= 10), 250)
    assert len(stepped.gaps_s) == 1 and (np.diff(stepped.times_s) > 0).all()
