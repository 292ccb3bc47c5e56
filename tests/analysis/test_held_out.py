"""Nothing about a test fold reaches what is fitted or chosen for it, and only done trials count."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from analysis import analyze_session
from analysis.datasets import read_session, session_digest
from analysis.decoding.best_pair import best_pair
from analysis.decoding.cross_validation import cross_validation_for
from analysis.decoding.csp import Csp
from analysis.decoding.general import general_decoder
from analysis.decoding.lda import ShrinkageLda
from analysis.decoding.scoring import held_out, split_accuracy
from analysis.epochs.trials import codes_of, select_trials
from analysis.studies.fabric.spectral_power import baselines_of
from protocols.formats.events import HEADER, read_events
from protocols.trial_table.verdict import reason_against
from tests.commands import QUICK, simulate

CUES = ("SS-L", "SS-R", "SS-B", "SS-S")


@pytest.mark.parametrize("name", ["centroid", "csp", "rhythms", "evoked"])
def test_a_trials_score_does_not_depend_on_the_rest_of_its_fold(short_session, name):
    trials = select_trials(read_session(short_session("selective-sensation")), CUES)
    validation = cross_validation_for(
        codes_of(trials, CUES), CUES, [trial.block for trial in trials]
    )
    if name == "centroid":
        learner, inputs = ShrinkageLda(""), np.random.default_rng(0).normal(size=(len(trials), 5))
    else:
        learner = Csp(200, (1, 4), ((8, 26),)) if name == "csp" else general_decoder(name, trials)
        inputs = learner.inputs(trials)
    trial, *others = np.flatnonzero(validation.folds == 0)
    changed, labels = inputs.copy(), validation.labels.copy()
    changed[others] *= 7
    labels[validation.folds == 0] = (labels[validation.folds == 0] + 1) % 4
    before = held_out(learner, inputs, validation)(validation.labels)[trial]
    assert held_out(learner, changed, validation)(labels)[trial] == pytest.approx(before, rel=1e-3)


def test_scaling_for_any_split_sees_its_training_rows_alone():
    seen = []

    class Watched(ShrinkageLda):
        def adapt(self, inputs):
            seen.append(inputs[:, 0].tolist())
            return super().adapt(inputs)

    rows = np.arange(12)
    split_accuracy(Watched(""), rows[:, None] * 1.0, rows % 2, [(rows[:8], rows[8:])])
    assert seen == [list(range(8))]


def test_nothing_fitted_for_the_best_pairs_score_has_seen_every_fold():
    seen = []

    class Watched(ShrinkageLda):
        def adapt(self, inputs):
            seen.append(len({int(row) // 24 for row in inputs[:, 0]}))
            return super().adapt(inputs)

    rows = np.arange(72)
    best_pair({Watched(""): rows[:, None] * 1.0}, cross_validation_for(rows % 4, CUES, rows // 24))
    assert set(seen) == {1, 2}


def test_the_best_of_many_pairs_and_bands_of_noise_scores_chance():
    """Chosen with any sight of its test fold, it would score 65% or more."""
    accuracies = []
    for seed in range(16):
        random = np.random.default_rng(seed)
        labels = np.concatenate([random.permutation(np.arange(24) % 4) for _ in range(3)])
        candidates = {ShrinkageLda(str(band)): random.normal(size=(72, 3)) for band in range(8)}
        accuracies.append(
            best_pair(candidates, cross_validation_for(labels, CUES, np.arange(72) // 24)).accuracy
        )
    assert np.mean(accuracies) == pytest.approx(0.5, abs=0.05)


def with_statuses(folder, statuses):
    rows = [
        replace(r, status=statuses.get(r.trial, r.status))
        for r in read_events(folder / "events.tsv")
    ]
    (folder / "events.tsv").write_text(HEADER + "".join(row.line() for row in rows))
    # It would show that an open row was closed later, and be read in place of this file.
    (folder / "events.backup").unlink()


def test_only_done_trials_are_analysed_and_the_report_accounts_for_every_other(tmp_path):
    folder = simulate(tmp_path, QUICK, {"each": 12, "analysis.options.permutations": 19})
    with_statuses(folder, {1: "flagged", 2: "fault", 3: "interrupted", 4: "repeated", 5: "open"})
    results = analyze_session(folder)
    assert results["headline"]["n_trials"] == 19
    assert results["trials"] == {
        "done": 19,
        "flagged": 1,
        "fault": 1,
        "skipped": 0,
        "unfinished": 3,
        "not_run": 0,
    }
    assert any("3 of its 24 trials were neither" in warning for warning in results["warnings"])
    assert "never finished\t3\t3 to 5" in (folder / "tables" / "planned-trials.tsv").read_text(
        "utf-8"
    )
    dropped = (folder / "tables" / "dropped-trials.tsv").read_text("utf-8")
    assert f"{reason_against('flagged')}\t1" in dropped


def test_stored_results_go_stale_when_the_unsaved_events_change(short_session, tmp_path):
    folder = shutil.copytree(short_session("location"), tmp_path / "copy")
    before = session_digest(folder)
    (folder / "events.unsaved.tsv").write_text(HEADER)
    assert session_digest(folder) != before


def test_a_fabric_is_compared_with_the_last_baseline_of_its_block_before_it(short_session):
    dataset = read_session(short_session("fabric"))
    (recording,) = dataset.recordings
    events = tuple(replace(row, block="UD-1") for row in recording.events)
    dataset = replace(dataset, recordings=(replace(recording, events=events),))
    baselines = baselines_of(select_trials(dataset, ("cotton", "nylon", "wool")), dataset)
    onsets_s = [row.onset for row in events if row.event == "baseline"]
    assert [each.onset_s for each in baselines.values()] == [
        at for at in onsets_s for _ in range(3)
    ]
