"""The tracks of a plan's staircases, gathered as its trials are laid out."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from random import Random

from protocols.errors import suggest
from protocols.formats.events import PRACTICE
from protocols.model.plan import Segment, Track
from protocols.model.protocol import Protocol
from protocols.procedures.names import is_of_staircase, nominal_value, staircase_in
from protocols.procedures.values import Values
from protocols.reading.document import Location
from protocols.reading.expressions import ValueOf, is_same_value
from protocols.reading.numbers import number_in
from protocols.reading.placeholders import EXPRESSION_FORMAT, fill, names_in

# How often somebody says yes to a touch that is too weak to feel.
FALSE_ALARM_RATE = 0.03


def track_name(name: str, per: tuple[str, ...], values: Mapping[str, str]) -> str:
    return "/".join([name, *(values[key] for key in per)])


def track_meant(name: str, tracks: Mapping[str, Track], values: Mapping[str, str]) -> str | None:
    """The track whose threshold a name stands for: the one after `of`, or else the trial's own."""
    staircase, _, wanted = staircase_in(name)
    for track_name, track in tracks.items():
        if track.name == staircase and track.values["block"] != PRACTICE:
            own = [track.values[key] for key in track.staircase.per]
            if wanted and len(wanted) == len(own) and all(map(is_same_value, wanted, own)):
                return track_name
            if not wanted and own == [values.get(key) for key in track.staircase.per]:
                return track_name
    return None


def guess_rates(segments: Iterable[Segment], tracks: Mapping[str, Track]) -> dict[str, float]:
    """By staircase, the share right that its question gives to somebody who feels nothing.

    If the right answer is always the same, the question is whether anything was felt.
    """
    rights: dict[str, set[str]] = defaultdict(set)
    choices: dict[str, int] = defaultdict(int)
    for segment in (each for each in segments if each.track and not each.is_blank):
        name, answer = tracks[segment.track].name, segment.possible_questions[segment.main_question]
        rights[name].add(answer.right.casefold())
        choices[name] = max(choices[name], len(answer.options))
    return {
        name: 1 / max(choices[name], len(words)) if len(words) > 1 else FALSE_ALARM_RATE
        for name, words in rights.items()
    }


def with_blanks_on_their_track(run: Sequence[Segment]) -> list[Segment]:
    """Where a run has one track, its blank trials belong to it, whatever values they have."""
    tracks = {segment.track for segment in run if segment.track}
    if len(tracks) != 1:
        return list(run)
    (track,) = tracks
    return [replace(s, blank_of=track) if s.is_blank and not s.track else s for s in run]


class Tracks:
    """They are in the order of their first trials."""

    def __init__(self, protocol: Protocol, seed: int) -> None:
        self._protocol, self._seed = protocol, seed
        self._staircases, self._error = protocol.outline.staircases, protocol.document.error
        self._tracks: dict[str, Track] = {}
        self._points: dict[str, Location] = {}

    def staircase_among(self, used: Sequence[str], given: Mapping[str, str], at: Location) -> str:
        """The one whose level is among these names, if any. Each threshold must have its track."""
        for name in used:
            if name not in self._staircases and is_of_staircase(name, self._protocol):
                self._require_found(name, given, at)
        moved = [name for name in used if name in self._staircases]
        if len(moved) > 1:
            raise self._error(at, f"a trial can follow one staircase, not {' and '.join(moved)}.")
        return moved[0] if moved else ""

    def follow(self, name: str, given: Mapping[str, str], at: Location) -> str:
        """The name of a trial's track."""
        self._require_values(name, given, at)
        if (track := self.name_if_any(name, given)) not in self._tracks:
            start = self._start(name, given)
            self._tracks[track] = Track(name, self._staircases[name], given, start)
        return track

    def name_if_any(self, name: str, given: Mapping[str, str]) -> str:
        """A blank trial may lack the values that tell the tracks apart."""
        per = self._staircases[name].per
        track = track_name(name, per, defaultdict(str, given))
        return f"{PRACTICE}/{track}" if given["block"] == PRACTICE else track

    def completed(self, segments: Sequence[Segment]) -> dict[str, Track]:
        """From format 4 on, QUEST+ takes its guess rate from the question, unless it is given."""
        staircases = dict(self._staircases)
        is_derived = self._protocol.document.format >= EXPRESSION_FORMAT
        for name, rate in guess_rates(segments, self._tracks).items() if is_derived else ():
            staircase = staircases[name]
            if staircase.method == "quest+" and "guess" not in staircase.model_fields_set:
                staircases[name] = staircase.model_copy(update={"guess": rate})
        for name, at in self._points.items():
            of_staircase = staircase_in(name)
            staircase = staircases[of_staircase.staircase]
            if not staircase.guess < int(of_staircase.point) / 100 < 1 - staircase.lapse:
                reason = f"the guess rate, which is {staircase.guess:.2g}, and 1 - the lapse."
                raise self._error(at, f"${name} must lie between {reason}")
        return {n: t._replace(staircase=staircases[t.name]) for n, t in self._tracks.items()}

    def _require_values(self, name: str, given: Mapping[str, str], at: Location) -> None:
        for key in self._staircases[name].per:
            if given.get(key, "$") in {"$", *self._protocol.formulas}:
                raise self._error(at, f"'{name}' has a track per '{key}', which has no value here.")

    def _require_found(self, name: str, given: Mapping[str, str], at: Location) -> None:
        staircase, point, wanted = staircase_in(name)
        if not wanted:
            self._require_values(staircase, given, at)
        elif len(wanted) != len(per := self._staircases[staircase].per):
            reason = f"give a value after 'of' for each in its 'per', which has {len(per)}."
            raise self._error(at, f"in ${{{name}}}, {reason}")
        if track_meant(name, self._tracks, given) is None:
            known = [n.partition("/")[2] for n, t in self._tracks.items() if t.name == staircase]
            if wanted and known:
                hint = suggest("/".join(wanted), known)
                raise self._error(at, f"no trial before has the track of ${{{name}}}. {hint}")
            raise self._error(at, f"${name} is used before any trial has followed '{staircase}'.")
        if point.isdecimal():
            if self._staircases[staircase].method != "quest+":
                raise self._error(at, f"only QUEST+ knows ${name}. Use ${staircase}_threshold.")
            self._points.setdefault(name, at)

    def _start(self, name: str, given: Mapping[str, str]) -> Callable[[ValueOf], float | None]:
        staircase, at = self._staircases[name], ("staircases", name, "start")

        def start(adaptive: ValueOf) -> float | None:
            values = Values(self._protocol, given, Random(self._seed), adaptive)
            text = fill(staircase.start, values, self._protocol.document, at)
            if (level := number_in(text)) is None:
                if text:
                    raise self._error(at, f"'{text}' must be a number.")
                return None
            if not names_in(staircase.start) and not staircase.min <= level <= staircase.max:
                raise self._error(at, "it must lie between min and max.")
            return staircase.bounded(level)

        def found(other: str) -> str:
            if other in self._staircases:
                raise self._error(at, f"use ${other}_threshold here.")
            if is_of_staircase(other, self._protocol):
                self._require_found(other, given, at)
            elif other not in self._protocol.outline.kept:
                reason = f"${other} changes from trial to trial. Keep it, and start from that."
                raise self._error(at, reason)
            return nominal_value(other, self._protocol)

        start(found)
        return start
