"""Makes a moment happen on the screen and the outputs, and says when it did."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from app.session.runner.moments import Moment
from app.session.screen.flips import Screen
from app.session.screen.scene import Scene
from hardware.interfaces import Clock
from hardware.outputs import OutputError, Outputs
from hardware.stimulators.stimulator import Delivery
from hardware.stimulators.stimuli import Stimuli
from protocols.formats.events import STIMULUS
from protocols.model.plan import PlannedEvent, Segment

DRAW_AHEAD_S = 0.06
# Later than this, a trial is no longer the one that was planned.
_OVERDUE_S = 0.1
_FRAMES_AHEAD = 3
_LONGEST_START_S = 0.5


@dataclass
class Cue:
    """A moment with its deadline. `target_s` is the flip nearest to that, if it has one.

    `deliveries` has those of each step that starts then. `flipped_s` is when its flip really was.
    """

    moment: Moment
    deadline_s: float
    target_s: float
    deliveries: list[list[Delivery]] = field(default_factory=list)
    flipped_s: float | None = None


class Presented(NamedTuple):
    event: PlannedEvent
    onset_s: float
    trigger_delay_s: float | None
    deliveries: list[Delivery]

    @property
    def level(self) -> float | None:
        """The strongest of its first stimulator's. It is 0 where all are left out."""
        given = (each for each in self.deliveries if each.onset_s is not None or not each.fault)
        stimuli = [each.stimulus for each in given]
        if not stimuli:
            return 0 if self.event.step.stimulate else None
        alike = (each for each in stimuli if type(each) is type(stimuli[0]))
        return max((each.level for each in alike if hasattr(each, "level")), default=None)


class Presenter:
    def __init__(self, clock: Clock, screen: Screen, outputs: Outputs, stimuli: Stimuli) -> None:
        self._clock, self._stimuli = clock, stimuli
        self.screen, self.outputs = screen, outputs

    @property
    def lead_s(self) -> float:
        """How long before its deadline a moment must be prepared."""
        return max(self.outputs.lead_s, DRAW_AHEAD_S) + _FRAMES_AHEAD * (self.screen.frame_s or 0)

    def is_overdue(self, due_s: float) -> bool:
        return self._clock.now() - due_s > _OVERDUE_S

    def came_late(self, cue: Cue) -> bool:
        """A stimulus that was fired in time may still wait too long in its device's buffer."""
        onsets_s = [each.onset_s or 0 for own in cue.deliveries for each in own]
        return max([self._clock.now(), *onsets_s]) - cue.target_s > _OVERDUE_S

    def needing_rest(self, segment: Segment, start_s: float) -> str | None:
        """The title of a stimulator that a segment would take beyond its limits, if begun then."""
        return self.outputs.needing_rest(self._stimuli.timed([segment], start_s))

    def aim(self, moment: Moment, deadline_s: float, with_flip: bool) -> Cue:
        target_s = self.screen.aim(deadline_s) if with_flip else deadline_s
        return Cue(moment, deadline_s, target_s, [[] for _ in moment.starting])

    def prepare(self, cue: Cue) -> None:
        for event, own in zip(cue.moment.starting, cue.deliveries, strict=True):
            own += self.prepare_event(event, cue.target_s)

    def prepare_event(self, event: PlannedEvent, at_s: float) -> Iterator[Delivery]:
        for name, stimulus in self._stimuli.of(event):
            yield self.outputs.prepare(name, stimulus, at_s, event.duration_s)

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
                presented.append(Presented(event, onset_s, delay_s, own))
        return presented

    def begun_by_themselves(self, cue: Cue) -> list[Presented]:
        """For a cue that is given up: a stimulus that was placed ahead may be felt all the same."""
        steps = zip(cue.moment.starting, cue.deliveries, strict=True)
        return [Presented(e, at_s, None, own) for e, own in steps if (at_s := _first_onset_s(own))]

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
