"""Makes a moment happen on the screen and the outputs, and says when it did."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from app.session.runner.moments import Moment
from app.session.screen.flips import Screen
from app.session.screen.scene import Scene
from hardware.interfaces import Clock
from hardware.outputs import OutputError, Outputs
from hardware.stimulators.stimulator import Delivery, Stimulus, Timed
from hardware.stimulators.stimuli import Stimuli
from protocols.formats.events import STIMULUS
from protocols.model.plan import PlannedEvent, Segment

DRAW_AHEAD_S = 0.06
# Later than this, a trial is no longer the one that was planned.
_OVERDUE_S = 0.1
_FRAMES_AHEAD = 3
_DRAWING_S = 0.01
_LONGEST_START_S = 0.5


@dataclass
class Cue:
    """A moment with its deadline. `target_s` is the flip nearest to that, if it has one.

    `deliveries` has those of each step that starts then. `flipped_s` is when its flip really was.
    `peak_shares` say how much of its level each delivery reaches.
    """

    moment: Moment
    deadline_s: float
    target_s: float
    deliveries: list[list[Delivery]] = field(default_factory=list)
    flipped_s: float | None = None
    peak_shares: dict[Delivery, float] = field(default_factory=dict)


class Presented(NamedTuple):
    event: PlannedEvent
    onset_s: float
    trigger_delay_s: float | None
    deliveries: list[Delivery]
    peak_shares: Mapping[Delivery, float]

    @property
    def level(self) -> float | None:
        """The strongest that was asked of its first stimulator. It is 0 where all are left out."""
        return self._strongest({})

    @property
    def peak(self) -> float | None:
        """The same as it was delivered, which ramps or a quiet file make lower."""
        return self._strongest(self.peak_shares)

    def _strongest(self, shares: Mapping[Delivery, float]) -> float | None:
        given = [each for each in self.deliveries if each.onset_s is not None or not each.fault]
        if not given:
            return 0 if self.event.step.stimulate else None
        alike = (each for each in given if type(each.stimulus) is type(given[0].stimulus))
        with_level = (each for each in alike if hasattr(each.stimulus, "level"))
        return max((each.stimulus.level * shares.get(each, 1) for each in with_level), default=None)


class Presenter:
    def __init__(self, clock: Clock, screen: Screen, outputs: Outputs, stimuli: Stimuli) -> None:
        self._clock, self._stimuli = clock, stimuli
        self.screen, self.outputs = screen, outputs

    @property
    def lead_s(self) -> float:
        """How long before its deadline a moment must be prepared."""
        return max(self.outputs.lead_s, DRAW_AHEAD_S) + _FRAMES_AHEAD * (self.screen.frame_s or 0)

    @property
    def next_flip_s(self) -> float:
        """How soon a scene that is not drawn yet can be on the screen."""
        return 1.5 * (self.screen.frame_s or _DRAWING_S)

    def lead_of(self, moment: Moment) -> float:
        """What the stimulators of this moment alone need."""
        return max((self.outputs.lead_of(name) for name, _ in self._starting(moment)), default=0)

    def may_flip_during(self, events: Iterable[PlannedEvent]) -> bool:
        """A flip would hold up the pulses of a train that the computer times."""
        stimuli = (each for event in events for each in self._stimuli.of(event))
        return not any(self.outputs.is_timed_by_computer(*each) for each in stimuli)

    def _starting(self, moment: Moment) -> Iterator[tuple[str, Stimulus]]:
        return (each for event in moment.starting for each in self._stimuli.of(event))

    def is_overdue(self, due_s: float) -> bool:
        return self._clock.now() - due_s > _OVERDUE_S

    def came_late(self, cue: Cue) -> bool:
        """A stimulus that was fired in time may still wait too long in its device's buffer."""
        onsets_s = [each.onset_s or 0 for own in cue.deliveries for each in own]
        return max([self._clock.now(), *onsets_s]) - cue.target_s > _OVERDUE_S

    def needing_rest(self, segment: Segment, start_s: float) -> str | None:
        """The title of a stimulator that a segment would take beyond its limits, if begun then.

        One whose answers are still to decide its steps is taken at its most stimulating.
        """
        if segment.awaits and segment.adaptation:
            segment = replace(segment, events=segment.adaptation.extremes[0])
        return self.outputs.needing_rest(self._stimuli.timed([segment], start_s))

    def aim(self, moment: Moment, deadline_s: float, with_flip: bool) -> Cue:
        target_s = self.screen.aim(deadline_s) if with_flip else deadline_s
        return Cue(moment, deadline_s, target_s, [[] for _ in moment.starting])

    def prepare(self, cue: Cue, segment: Segment) -> None:
        for event, own in zip(cue.moment.starting, cue.deliveries, strict=True):
            own += self.prepare_event(event, segment, cue.target_s)
            for delivery, (name, stimulus) in zip(own, self._stimuli.of(event), strict=True):
                cue.peak_shares[delivery] = self._stimuli.peak_share(
                    name, stimulus, event.duration_s
                )

    def prepare_event(
        self, event: PlannedEvent, segment: Segment, at_s: float
    ) -> Iterator[Delivery]:
        occasion = segment.kind, segment.place, event.at, event.offset_s
        for name, stimulus in self._stimuli.of(event):
            yield self.outputs.prepare(name, Timed(at_s, event.duration_s, stimulus), occasion)

    def present(self, cue: Cue, scene: Scene) -> list[Presented]:
        """The flip comes first, then the stimuli, then the triggers, the stimulus step's foremost.

        Lateness is judged before each of them. What is overdue is left out.
        """
        events, due_s = cue.moment.starting, cue.target_s
        order = sorted(range(len(events)), key=lambda i: events[i].step.event != STIMULUS)
        deliveries = [each for index in order for each in cue.deliveries[index]]
        codes = [(index, code) for index in order if (code := events[index].step.code)]
        changes_screen = scene != self.screen.scene
        self.outputs.keep_time_until(due_s - changes_screen * (self.screen.frame_s or 0) / 2)
        if changes_screen:
            self.screen.await_flip(scene, due_s)
        else:
            self._clock.wait_until(due_s)
        if self.is_overdue(due_s):
            return self.begun_by_themselves(cue)
        cue.flipped_s = self.screen.flip(scene, due_s) if changes_screen else None
        moment_s = cue.flipped_s or self._clock.now()
        fired = []
        for delivery in deliveries:
            if not self.is_overdue(due_s):
                self.outputs.fire(delivery)
                fired.append(delivery)
        sent_s = {i: self.outputs.send(code) for i, code in codes if not self.is_overdue(due_s)}
        is_whole = not self.is_overdue(due_s)
        self._await_starts(fired)
        presented = []
        for index, (event, own) in enumerate(zip(events, cue.deliveries, strict=True)):
            onset_s, code_s = _first_onset_s(own), sent_s.get(index)
            if is_whole or onset_s or code_s or (changes_screen and event.step.is_shown):
                onset_s = onset_s or moment_s
                delay_s = None if code_s is None else code_s - onset_s
                presented.append(Presented(event, onset_s, delay_s, own, cue.peak_shares))
        return presented

    def begun_by_themselves(self, cue: Cue) -> list[Presented]:
        """For a cue that is given up: a stimulus that was placed ahead may be felt all the same."""
        steps = zip(cue.moment.starting, cue.deliveries, strict=True)
        return [
            Presented(event, onset_s, None, own, cue.peak_shares)
            for event, own in steps
            if (onset_s := _first_onset_s(own))
        ]

    def show_message(self, text: str) -> None:
        self.screen.show_now(Scene(text=text, text_colour="grey") if text else Scene())

    def _await_starts(self, fired: list[Delivery]) -> None:
        """A stimulus that was placed late has its true start only once its device takes it."""
        deadline_s = self._clock.now() + _LONGEST_START_S
        while waiting := [d for d in fired if d.onset_s is None and not d.fault]:
            try:
                self.outputs.service()
                if self.outputs.cut_off_s is not None:
                    return
                if self._clock.now() > deadline_s:
                    raise self.outputs.failed(waiting[0], "did not start a stimulus")
            except OutputError as error:
                self.outputs.report_later(error)
                return
            self._clock.rest_until(self._clock.now() + 0.001)


def _first_onset_s(deliveries: list[Delivery]) -> float | None:
    return next((each.onset_s for each in deliveries if each.onset_s is not None), None)
