"""A feedback session's new model learns from it and from the sessions that led up to it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from analysis.datasets import read_for_a_cohort
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import Trial, with_eeg
from analysis.live.calibration import as_seen_live
from analysis.recording import Dataset
from analysis.registry import is_same_analysis
from analysis.report.folder import complete_results
from analysis.unavailable import TooLittleData
from protocols.errors import InputError
from protocols.formats.corrections import read_all_corrections
from protocols.model.analysis_spec import AnalysisSpec
from protocols.study.ids import person_in
from protocols.study.rounds import earlier_rounds


def read_earlier_rounds(folder: Path, present: Dataset) -> tuple[dict[str, Dataset], list[str]]:
    """By their folders' names, with the present analysis, and a warning for any that is lacking."""
    assert present.session and present.session.feedback
    datasets = {}
    problems = []
    try:
        folders = earlier_rounds(folder)
    except InputError as error:
        folders = []
        problems.append(str(error))
    if not folders and not problems:
        problems.append(f"No session {present.session.feedback.calibration_session} was found.")
    for earlier in folders:
        try:
            dataset = read_for_a_cohort(earlier, present.spec, ())
        except InputError as error:
            problems.append(str(error))
            continue
        assert dataset.session
        is_theirs = person_in(dataset.session.participant) == person_in(present.session.participant)
        if not is_theirs or dataset.session.simulated != present.session.simulated:
            problems.append(f"{earlier.name} is not of this participant.")
        elif why := read_all_corrections(earlier).why_excluded:
            problems.append(f"{earlier.name} is left out of its study: {why}.")
        else:
            datasets[earlier.name] = dataset
    warnings = [f"The next round's model lacks a session. {text}" for text in problems]
    if folders and _was_analysed_otherwise(folders[-1], present.spec):
        warnings.append(
            f"This session's model came from another analysis of {folders[-1].name} than the one "
            "that trained the next round's model. To keep that analysis, run tactilab analyze on "
            "this session with the same options."
        )
    return datasets, warnings


def _was_analysed_otherwise(folder: Path, spec: AnalysisSpec) -> bool:
    """Feedback may keep only some of the classes, which is no change of the analysis."""
    settings = (complete_results(folder) or {}).get("settings")
    if not settings:
        return False
    return not is_same_analysis(AnalysisSpec(**settings | {"classes": spec.classes}), spec)


def joined_rounds(rounds: Sequence[Epochs]) -> Epochs:
    """The trials of all, the present session last, on the channels that are good in each.

    Their onsets are those that a live model would have had. Each block stays one of its own.
    """
    present = rounds[-1]
    rounds = [each for each in rounds if each.trials]
    channels = [
        name
        for name in present.dataset.channels
        if all(name in each.dataset.channels for each in rounds)
    ]
    if not present.trials:
        raise TooLittleData("This session has no usable trial.")
    if not channels or len({each.dataset.rate_hz for each in rounds}) != 1:
        raise TooLittleData("This session and its calibration differ in their channels or rate.")
    trials: list[Trial] = []
    for number, each in enumerate(rounds):
        own = with_eeg(as_seen_live(each.dataset, each.trials), lambda r: r.eeg.pick(channels))
        first = max((trial.stimulus + 1 for trial in trials), default=0)
        trials += [
            replace(trial, block=f"{number}/{trial.block}", stimulus=first + trial.stimulus)
            for trial in own
        ]
    dataset = replace(present.dataset, logged_events=())
    if derivation := dataset.derivation:
        rows = [dataset.channels.index(name) for name in channels]
        dataset = replace(dataset, derivation=replace(derivation, weights=derivation.weights[rows]))
    recordings = tuple(replace(each, eeg=each.eeg.pick(channels)) for each in dataset.recordings)
    dataset = replace(dataset, recordings=recordings)
    return replace(present, dataset=dataset, trials=trials, stimuli=trials)
