"""From the earlier participants' lessons to the present participant's classifier."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.audit.heading import what_is_simulated
from analysis.audit.methods_text import software_versions
from analysis.controls.running import ControlResult
from analysis.decoding.classifier import Classifier, Decoded, LiveCandidate, classifier_of
from analysis.decoding.decoder import Decoder
from analysis.decoding.problem import Problem
from analysis.decoding.taught.shared_cap import MISSING
from analysis.decoding.taught.twins import taught_twin
from analysis.decoding.taught.weighing import Teaching, balanced_count, weights_taught_by
from analysis.earlier.finding import LearnFrom, Source, find_sources, refuse_if_all_are_unfit
from analysis.earlier.lesson import Lesson, cache_file, keep_lesson, read_lesson
from analysis.earlier.reading import OtherClassesError, read_source
from analysis.earlier.same_features import share_trials, sketch_of
from analysis.earlier.same_waves import CopyFinder, fingerprint_of
from analysis.epochs.trials import Trial, recorded
from analysis.live.calibration import causal_inputs, live_problem
from analysis.live.model import saved_decoder
from analysis.preprocessing.cleaning import Cleaned
from analysis.recording import Dataset
from analysis.report.folder import complete_results
from analysis.unavailable import TooLittleData, Unavailable, required
from protocols.errors import InputError
from protocols.sentences import listed

_LEAST_OF_THE_CAP = 0.5
# The odds that a teaching fits rise with how clearly the teachers' own classes can be told apart:
# they are even at this z score, and stay within these limits, as logarithms.
_EVEN_AT_Z, _LOG_ODDS = 2.0, (-4.0, 1.0)


class Analysed(NamedTuple):
    """An earlier session by the present one's analysis, as far as its controls."""

    cleaned: Cleaned
    trials: Sequence[Trial]
    decoded: Decoded | Unavailable
    controls: Sequence[ControlResult]


@dataclass(frozen=True)
class Learnt:
    """`sources` are all that were found, each with any reason why it taught nothing."""

    folder: Path
    sources: Sequence[Source]
    teaching: Teaching | None = None
    live_teaching: Teaching | None = None
    problem: str = ""


class Pupil:
    """The present participant, whose classifier decides what a lesson must look like.

    `analyse` takes a dataset through the pipeline's stages.
    """

    def __init__(
        self,
        asked: LearnFrom,
        cleaned: Cleaned,
        decoded: Decoded,
        analyse: Callable[[Dataset], Analysed],
    ) -> None:
        assert isinstance(decoded.learner, Decoder)
        self._asked = asked
        self._dataset = cleaned.dataset
        self._decoded = decoded
        self._analyse = analyse
        good = cleaned.dataset.channels
        self._decoder, self._cap = taught_twin(decoded.learner, good, cleaned.recorded)
        self._spec = cleaned.dataset.spec
        if not self._spec.options.get("by"):
            self._spec = self._spec.model_copy(update={"classes": decoded.problem.classes})
        self._settings = self._what_a_lesson_depends_on()

    def learn(self, on_progress: Callable[[str], None]) -> Learnt:
        """Raises `InputError` if all are of another study, unless a session's hour is at stake."""
        try:
            sources = find_sources(self._asked)
        except InputError as error:
            if not self._asked.is_planned:
                raise
            return Learnt(self._asked.folder, (), problem=str(error))
        lessons = {
            source: self.lesson_from(source, on_progress)
            for source in sources
            if not source.why_left_out
        }
        copies = self._copies_among(lessons)
        judged: list[Source] = []
        by_person: dict[str, list[Lesson]] = defaultdict(list)
        for source in sources:
            if lesson := lessons.get(source):
                why = self._why_not(source, lesson, copies.get(source.person))
                why = why or _why_it_repeats(source, lessons, judged)
                source = replace(source, why_left_out=why, is_unfit=lesson.is_unfit)
                if not why:
                    by_person[source.person].append(lesson)
            judged.append(source)
        if not self._asked.is_planned:
            refuse_if_all_are_unfit(judged, self._asked.folder)
        if not by_person:
            return Learnt(self._asked.folder, judged)
        people = list(by_person.values())
        return Learnt(
            self._asked.folder,
            judged,
            teaching=self._teaching(people, lambda lesson: lesson.weights),
            live_teaching=self._teaching(people, lambda lesson: lesson.live_weights),
        )

    def taught(self, learnt: Learnt, permutations: int | None) -> Decoded:
        """The classifier that leads with this teaching, scored on the usual one's own folds."""
        usual = self._decoded
        decoder = replace(self._decoder, teaching=learnt.teaching)
        classifier = replace(
            self._untaught,
            learner=decoder,
            stimulator=usual.stimulator,
            classified=usual.classified,
            live=usual.live,
        )
        if isinstance(usual.live, LiveCandidate):
            live = replace(decoder, teaching=learnt.live_teaching)
            candidate = LiveCandidate(live, usual.problem, usual.live.pair_decoders)
            classifier = replace(classifier, live=candidate)
        if permutations is None:
            permutations = decoder.permutations
        score = classifier.evaluate(permutations)
        return replace(usual, **vars(classifier), score=score, without_others=usual)

    def lesson_from(self, source: Source, on_progress: Callable[[str], None]) -> Lesson:
        """From the cache, or else made and put there."""
        try:
            path = cache_file(source, self._settings)
            if lesson := read_lesson(path):
                return lesson
            on_progress(f"Learning from {source.name}, which is needed only once")
            lesson = self._new_lesson(source)
        except (InputError, OSError) as error:
            # The cause may pass, as when another program holds a file, so this is not kept.
            return Lesson(why_none=f"it cannot be read: {error}".rstrip("."), is_unfit=True)
        keep_lesson(path, lesson)
        return lesson

    @cached_property
    def _untaught(self) -> Classifier:
        return classifier_of(self._decoder, self._decoded.problem)

    def _copies_among(self, lessons: Mapping[Source, Lesson]) -> dict[str, str]:
        """By person, the name of a source that holds the present participant's EEG."""
        if not lessons:
            return {}
        validation = self._decoded.problem.validation
        waves = CopyFinder(self._decoded.problem.trials, self._decoder.rows)
        vectors = self._decoder.vectors_of_a_person(self._untaught.inputs, validation.runs)
        sketch = sketch_of(vectors, validation.labels)
        return {
            source.person: source.name
            for source, lesson in lessons.items()
            if share_trials(sketch, lesson.sketch)
            or (lesson.fingerprint.size and waves.is_copy(lesson.fingerprint))
        }

    def _new_lesson(self, source: Source) -> Lesson:
        try:
            dataset = read_source(source, self._spec, self._asked, self._dataset.line_frequency_hz)
        except OtherClassesError as error:
            return Lesson(why_none=str(error).rstrip("."), is_unfit=True)
        return self._lesson_of(self._analyse(dataset))

    def _lesson_of(self, analysed: Analysed) -> Lesson:
        dataset = analysed.cleaned.dataset
        rows = self._cap.rows_in(dataset.channels, analysed.cleaned.recorded)
        lesson = Lesson(
            is_simulated=_is_simulated(dataset), fingerprint=fingerprint_of(analysed.trials, rows)
        )
        try:
            return self._with_weights(lesson, analysed, rows)
        except TooLittleData as reason:
            text = str(reason).rstrip(".")
            return replace(lesson, why_none=text[:1].lower() + text[1:])

    def _with_weights(self, lesson: Lesson, analysed: Analysed, rows: tuple[int, ...]) -> Lesson:
        dataset = analysed.cleaned.dataset
        shared = sum(row != MISSING for row in rows)
        if shared < _LEAST_OF_THE_CAP * len(rows):
            raise TooLittleData(f"It has only {shared} of the {len(rows)} electrodes that are used")
        if dataset.rate_hz <= 2 * (highest_hz := self._decoder.bands[0][1]):
            raise TooLittleData(f"Its rate of {dataset.rate_hz:g} Hz cannot hold {highest_hz:g} Hz")
        problem = required(analysed.decoded).problem
        classes = self._decoded.problem.classes
        if sorted(problem.classes) != sorted(classes):
            raise TooLittleData(f"Its usable classes are {listed(problem.classes)}")
        if tripped := [control.name for control in analysed.controls if control.tripped]:
            raise TooLittleData(_because_of(tripped))
        decoder = replace(self._decoder, rate_hz=dataset.rate_hz, rows=rows)
        problem = problem.keep(recorded(problem.trials, decoder.window))
        in_order = [problem.classes.index(name) for name in classes]

        def weights_of(vectors: Floats, own: Problem) -> Floats:
            return weights_taught_by(vectors, own.validation.labels)[:, in_order].astype(np.float32)

        classifier = classifier_of(decoder, problem)
        score = classifier.evaluate()
        count = balanced_count(problem.validation.labels)
        if problem.validation.is_clustered:
            count = min(count, score.units)
        error = np.sqrt(score.chance * (1 - score.chance) / count)
        live = live_problem(dataset, LiveCandidate(decoder, problem))
        vectors = decoder.vectors_of_a_person(classifier.inputs, problem.validation.runs)
        live_inputs = causal_inputs(decoder, live.trials)
        live_vectors = decoder.vectors_of_a_person(live_inputs, live.validation.runs)
        return replace(
            lesson,
            sketch=sketch_of(vectors, problem.validation.labels),
            trials=len(problem.trials),
            z_score=float((score.accuracy - score.chance) / error),
            weights=weights_of(vectors, problem),
            live_weights=weights_of(live_vectors, live),
        )

    def _why_not(self, source: Source, lesson: Lesson, copy: str | None) -> str:
        if copy == source.name:
            return "it holds a copy of the present participant's EEG"
        if copy:
            return f"it is of the same person as {copy}, which is a copy of this recording"
        if lesson.why_none:
            return lesson.why_none
        if lesson.is_simulated != _is_simulated(self._dataset):
            return "it is simulated" if lesson.is_simulated else "it is real, and this is simulated"
        report = complete_results(source.paths[0]) if source.is_session else None
        controls = (report or {}).get("controls") or ()
        tripped = [control["name"] for control in controls if control["tripped"]]
        return _because_of(tripped) if tripped else ""

    def _teaching(
        self, people: Sequence[Sequence[Lesson]], weights_of: Callable[[Lesson], Floats]
    ) -> Teaching:
        """Each person counts once, however many visits they made."""
        weights = [
            np.average([weights_of(each) for each in own], 0, [each.trials for each in own])
            for own in people
        ]
        z_scores = [lesson.z_score for own in people for lesson in own]
        pooled_z = sum(z_scores) / np.sqrt(len(z_scores))
        log_odds = float(np.clip(2 * (pooled_z - _EVEN_AT_Z), *_LOG_ODDS))
        return Teaching(np.mean(weights, axis=0), log_odds, len(people), self._cap)

    def _what_a_lesson_depends_on(self) -> dict[str, Any]:
        """Nothing in it is particular to the present participant, so the next one can reuse it."""
        decoder = saved_decoder(self._decoder)
        del decoder["rate_hz"], decoder["rows"]
        analysis = self._spec.model_dump(mode="json")
        analysis["options"].pop("permutations", None)
        return {
            "decoder": decoder,
            "cap": asdict(self._cap),
            "analysis": analysis,
            "classes": self._decoded.problem.classes,
            "reading": repr(self._asked.choices),
            "line_hz": self._dataset.line_frequency_hz,
            "software": software_versions(),
        }


def _why_it_repeats(
    source: Source, lessons: Mapping[Source, Lesson], before: Sequence[Source]
) -> str:
    """A folder that was duplicated would count one person twice."""
    sketch = lessons[source].sketch
    for other in (each for each in before if not each.why_left_out):
        if np.array_equal(sketch, lessons[other].sketch):
            return f"it is a copy of {other.name}"
    return ""


def _because_of(tripped: Sequence[str]) -> str:
    return f"a control tripped there ({listed(tripped)})"


def _is_simulated(dataset: Dataset) -> bool:
    """Of the EEG alone, whatever the stimulators were."""
    return dataset.session.simulated if dataset.session else bool(what_is_simulated(dataset))
