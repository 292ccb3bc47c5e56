"""The epochs of a session's report, for MNE and EEGLAB."""

import io
import re
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from analysis.arrays import Ints
from analysis.audit.heading import what_is_simulated
from analysis.datasets import read_session, session_digest, spec_of
from analysis.epochs.selection import Epochs
from analysis.pipeline import prepare, preprocess
from analysis.recording import Dataset
from analysis.registry import info_of
from analysis.report.folder import complete_results
from protocols.errors import InputError
from protocols.formats.aside import writing_aside
from protocols.formats.montage import mne_montage
from protocols.formats.tsv import MISSING, Cell, parse_text
from protocols.trial_table.writing import TRIALS, encoded, rows_as_tsv

_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?(e[-+]?[0-9]+)?")
_ENDINGS = ("-epo.fif", "_epo.fif", "-epo.fif.gz", "_epo.fif.gz", ".set")


def load_epochs(session: str | Path) -> mne.BaseEpochs:
    """The epochs that the session's report analysed, with the table of trials as their metadata.

    They are cleaned, filtered and baseline-corrected as in that report, or as the protocol says if
    there is none yet. `event_id` has the report's classes, and `drop_log` says why any other
    attempt is left out.
    """
    return to_mne(_epochs_of(Path(session)))


def _epochs_of(folder: Path) -> Epochs:
    dataset = preprocess(_as_analysed(folder)).dataset
    if dataset.recordings and not info_of(dataset.spec.name).needs_eeg:
        raise InputError(
            f"The analysis of {folder} uses no EEG, so it has no epochs. Analyse it with "
            "--analysis average first."
        )
    if not dataset.recordings:
        raise InputError(f"{folder} holds no EEG, so it has no epochs.")
    epochs = prepare(dataset, with_p=False).epochs
    if not epochs.trials:
        raise InputError(f"{folder} has no usable trial: {epochs.why_few}.")
    return epochs


def export_epochs(session: Path, path: Path, overwrite: bool) -> None:
    """As MNE's FIF, or as EEGLAB's `.set` with its metadata in a table beside it."""
    if not path.name.endswith(_ENDINGS):
        raise InputError(f"Give a name that ends in -epo.fif for MNE, or .set for EEGLAB: {path}.")
    table = path.with_name(f"{path.stem}_{TRIALS}")
    for existing in (path, table) if path.suffix == ".set" else (path,):
        if existing.exists() and not overwrite:
            raise InputError(f"{existing} exists already. Add --overwrite to replace it.")
    epochs = _epochs_of(session)
    with writing_aside(path.parent) as aside:
        if path.suffix == ".set":
            to_mne(epochs).export(aside.new(path.name), fmt="eeglab", verbose="error")
            aside.new(table.name).write_bytes(encoded(_table_text(epochs)))
        else:
            to_mne(epochs).save(aside.new(path.name), verbose="error")


def _as_analysed(folder: Path) -> Dataset:
    dataset = read_session(folder)
    results = complete_results(folder)
    if results is None:
        return dataset
    is_known = "settings" in results or results.get("fixed_beforehand")
    if not is_known or results.get("session_digest") != session_digest(folder):
        raise InputError(
            f"The report in {folder} is out of date, so the epochs would not be its own. Analyse "
            "the session again first."
        )
    return replace(dataset, spec=spec_of(results["settings"])) if "settings" in results else dataset


def to_mne(epochs: Epochs) -> mne.BaseEpochs:
    """In volts. An event's sample counts through the session's recordings, one after another."""
    dataset = epochs.dataset
    assert dataset.session
    volts = np.empty((len(epochs.trials), len(dataset.channels), len(epochs.times_s)))
    for row, epoch_uv in zip(volts, epochs.each(), strict=True):
        row[:] = 1e-6 * epoch_uv
    # MNE's log has an entry for each attempt, in the order of time. It is empty for a kept one.
    attempts = [(trial.recording.number, trial.onset_s, "") for trial in epochs.trials]
    attempts += [(entry.recording, entry.onset_s, entry.reason) for entry in epochs.left_out]
    reasons = [reason for *_, reason in sorted(attempts)]
    event_id = {name: code for code, name in enumerate(epochs.classes, 1) if epochs.counts[name]}
    codes = [event_id[trial.label] for trial in epochs.trials]
    made = mne.EpochsArray(
        volts,
        _info_of(epochs),
        events=np.column_stack([_samples(epochs), np.zeros(len(codes), int), codes]),
        tmin=epochs.times_s[0],
        event_id=event_id,
        metadata=_metadata(epochs),
        selection=[place for place, reason in enumerate(reasons) if not reason],
        drop_log=tuple((reason,) if reason else () for reason in reasons),
        verbose="error",
    )
    if epochs.baseline and epochs.span == epochs.window:
        inside = made.times[epochs.samples_in(epochs.baseline)]
        # The mean is already taken out. This tells MNE so.
        made.apply_baseline((inside[0], inside[-1]), verbose="error")
    return made


def _info_of(epochs: Epochs) -> mne.Info:
    dataset = epochs.dataset
    info = mne.create_info(list(dataset.channels), dataset.rate_hz, "eeg")
    info.set_montage(mne_montage(dataset.channels), on_missing="ignore", verbose="error")
    info["line_freq"] = dataset.line_frequency_hz
    info["description"] = f"{dataset.title}, from Tactilab. {what_is_simulated(dataset)}".strip()
    if dataset.derivation and dataset.derivation.reference:
        info = mne.Info({**info, "custom_ref_applied": 1})
    if epochs.band_pass is None:
        return info
    low_hz, high_hz = epochs.band_pass.band
    return mne.Info({**info, "highpass": float(low_hz), "lowpass": float(high_hz)})


def _samples(epochs: Epochs) -> Ints:
    recordings = epochs.dataset.recordings
    lengths = accumulate((len(recording.eeg.times_s) for recording in recordings), initial=0)
    firsts = {each.number: first for each, first in zip(recordings, lengths, strict=False)}
    samples = np.array(
        [firsts[t.recording.number] + t.recording.eeg.index_at(t.onset_s) for t in epochs.trials]
    )
    # Two events of one trial may share a sample, which MNE refuses. The later is named one later.
    steps = np.arange(len(samples))
    return np.maximum.accumulate(samples - steps) + steps


def _table_text(epochs: Epochs) -> str:
    """Each epoch's row of the table of trials, and which event of that trial it is."""
    table = epochs.table
    assert table
    dataset = replace(epochs.dataset, table=table)
    rows = []
    for trial in epochs.trials:
        own: dict[str, Cell] = {
            "epoch_event": trial.event,
            "epoch_repeat": trial.repeat,
            "epoch_onset": round(trial.onset_s, 6),
            "epoch_question": trial.response.question if trial.response else None,
        }
        rows.append({**own, **dataset.row_of(trial.number).at(trial.event, trial.repeat).cells})
    return rows_as_tsv(dict.fromkeys([*table.columns, *rows[0]]), rows)


def _metadata(epochs: Epochs) -> pd.DataFrame:
    """A column is of numbers only if it loses nothing by that, as an ID such as 007 would."""
    text = io.StringIO(_table_text(epochs))
    rows = pd.read_csv(text, sep="\t", dtype=str, na_values=[MISSING], keep_default_na=False)
    for name in rows:
        if name != "participant" and all(map(_NUMBER.fullmatch, rows[name].dropna())):
            rows[name] = pd.to_numeric(rows[name])
        else:
            # The file guards text against a spreadsheet's formulas, which is not needed here.
            rows[name] = rows[name].map(parse_text, na_action="ignore")
    return rows
