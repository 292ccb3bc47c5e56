import mne_bids
import numpy as np
import pytest

from analysis import export_bids
from analysis.datasets import read_session
from protocols import InputError
from protocols.formats.session_info import read_session_info, write_session_info
from protocols.reading.loading import STUDIES
from tests.commands import QUICK, bids_errors, last_path, simulate, tactilab


def read_back(root, task):
    (path,) = mne_bids.find_matching_paths(root, tasks=task, extensions=".vhdr")
    return mne_bids.read_raw_bids(path, verbose="error")


def test_the_four_studies_make_one_valid_dataset_that_reads_back(short_session, tmp_path):
    root = tmp_path / "données bids"
    for study in STUDIES:
        export_bids(short_session(study), root)
        (recording,) = read_session(short_session(study)).recordings
        raw, eeg = read_back(root, study.replace("-", "")), recording.eeg
        assert np.abs(1e6 * raw.get_data("eeg") - eeg.data).max() < 1e-3
        # The amplifier's true rate is not its nominal one, and an onset must keep its sample.
        stimuli_s = [row.onset for row in recording.events if row.event == "stimulus"]
        true_s = np.interp(stimuli_s, eeg.times_s, np.arange(len(eeg.times_s)) / eeg.rate_hz)
        onsets_s = [
            each["onset"] for each in raw.annotations if each["description"].startswith("stimulus/")
        ]
        assert onsets_s == pytest.approx(true_s, abs=1 / eeg.rate_hz)
        assert (raw.info["line_freq"], raw.get_channel_types("Trigger")) == (50, ["stim"])
        if recording.force:
            assert np.abs(raw.get_data("ForceZ") - recording.force.pick(["Fz"]).data).max() < 1e-4
    assert bids_errors(root) == []


def test_nothing_is_overwritten_or_merged_unasked(tmp_path):
    first = simulate(tmp_path, QUICK, participant="P-01")
    write_session_info(first, read_session_info(first).model_copy(update={"bad_channels": ("Cz",)}))
    root = last_path(tactilab("export", first, "--bids", tmp_path / "bids"))
    assert read_back(root, "quick").info["bads"] == ["Cz"]
    with pytest.raises(InputError, match="--overwrite"):
        export_bids(first, root)
    table = root / "participants.tsv"
    table.write_text(
        table.read_text(encoding="utf-8").replace("sub-P01\tn/a", "sub-P01\t34"), encoding="utf-8"
    )
    export_bids(first, root, overwrite=True)
    with pytest.raises(InputError, match="--subject"):
        export_bids(second := simulate(tmp_path, QUICK, participant="P01"), root)
    export_bids(second, root, subject="P01b")
    assert [
        line.split("\t")[:2] for line in table.read_text(encoding="utf-8").splitlines()[1:]
    ] == [["sub-P01", "34"], ["sub-P01b", "n/a"]]
    with pytest.raises(InputError, match="neither empty nor"):
        export_bids(first, tmp_path)
