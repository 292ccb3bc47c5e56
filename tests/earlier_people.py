"""Earlier participants for tests and benchmarks, and the classifier that learns from them."""

from dataclasses import replace

import mne
import numpy as np

from analysis.datasets import recordings_dataset, spec_of
from analysis.earlier.finding import LearnFrom
from analysis.io.contents import Choices
from analysis.pipeline import prepare, preprocess, unheard, with_earlier_participants

TASKS = ("T1", "T2")
IMAGINED, MOVED = (4, 8, 12), (3, 7, 11)


def runs_of(cohort, person, runs=IMAGINED):
    return [cohort / person / f"{person}R{run:02d}.edf" for run in runs]


def read(files, analysis="rhythms", classes=TASKS, **keys):
    spec = spec_of({"name": analysis, "classes": classes, **keys})
    return recordings_dataset(files, spec, Choices(classes=classes), None)


def taught(dataset, folder, files=(), permutations=0):
    """The classifier with the people of `folder`, and what was learnt."""
    cleaned = preprocess(dataset)
    usual = prepare(cleaned.dataset, with_p=False).decoded
    asked = LearnFrom(folder, files=files)
    return with_earlier_participants(asked, cleaned, usual, permutations, unheard)


def rewritten(source, target, change):
    """A recording as MNE saves it, after `change` has had its `Raw`."""
    raw = mne.io.read_raw_edf(source, preload=True, verbose="error")
    change(raw)
    target.parent.mkdir(parents=True, exist_ok=True)
    raw.save(target, verbose="error")
    return target


def with_labels(how, seed=0):
    """For `rewritten`: the two tasks' labels `swapped` or `shuffled`."""
    random = np.random.default_rng(seed)

    def change(raw):
        labels = np.array(raw.annotations.description.tolist())
        is_task = np.isin(labels, TASKS)
        swapped = np.where(labels[is_task] == "T1", "T2", "T1")
        labels[is_task] = random.permutation(swapped) if how == "shuffled" else swapped
        before = raw.annotations
        raw.set_annotations(
            mne.Annotations(before.onset, before.duration, labels, before.orig_time)
        )

    return change


def with_random_labels(dataset, seed):
    random = np.random.default_rng(seed)
    recordings = []
    for recording in dataset.recordings:
        rows = [row for row in recording.events if row.event in TASKS]
        names = random.permutation([row.event for row in rows]).tolist()
        events = (replace(r, event=n, condition=n) for r, n in zip(rows, names, strict=True))
        recordings.append(replace(recording, events=tuple(events)))
    return replace(dataset, recordings=tuple(recordings))
