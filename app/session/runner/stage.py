"""Makes a moment happen on the screen and the stimulators, and says when it did."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.session.runner.moments import Moment
from app.session.screen.flips import Screen
from app.session.screen.scene import Scene
from hardware.interfaces import Clock, DeviceError, Playback
from hardware.simulated.sensations import Handling, Sense, Sight
from hardware.stimulators import Stimulators
from protocols.formats.events import STIMULUS
from protocols.model.plan import PlannedEvent

DRAW_AHEAD_S = 0.06
_FRAMES_AHEAD = 3
_LONGEST_SOUND_WAIT_S = 0.5


@dataclass
class Cue:
    """A moment with its deadline. `target_s` is the flip nearest to that, if it has one."""

    moment: Moment
    deadline_s: float
    target_s: float | None = None
    playbacks: dict[int, Playback] = field(default_factory=dict)


class Fired(NamedTuple):
    event: PlannedEvent
    onset_s: float
    trigger_delay_s: float | None
    fault: str


class Stage:
    def __init__(
        self,
        clock: Clock,
        screen: Screen,
        open_devices: Callable[[], Stimulators],
        levels: Mapping[str, float],
        sense: Sense,
    ) -> None:
        self._clock = clock
        self._open_devices = open_devices
        self._levels = levels
        self._sense = sense
        self._failure: DeviceError | None = None
        self.screen = screen
        self.devices = open_devices()

    @property
    def lead_s(self) -> float:
        """How long before its deadline a cue must be prepared."""
        sound_s = self.devices.vibrators.lead_s if self.devices.vibrators else 0
        return max(sound_s, DRAW_AHEAD_S) + _FRAMES_AHEAD * (self.screen.frame_s or 0)

    def prepare(self, cue: Cue, with_flip: bool, is_next: bool) -> None:
        has_time = is_next and cue.deadline_s - self._clock.now() > 0.7 * self.lead_s
        cue.target_s = self.screen.aim(cue.deadline_s, has_time) if with_flip else cue.deadline_s
        for index, event in enumerate(cue.moment.starting):
            if event.step.vibrate and self.devices.vibrators:
                vibrations = [
                    each.model_copy(update={"level": each.level * self._levels[each.side]})
                    for each in event.step.vibrate
                ]
                play = self.devices.vibrators.play
                cue.playbacks[index] = play(vibrations, cue.target_s, event.duration_s)

    def fire(self, cue: Cue, scene: Scene) -> list[Fired]:
        """The flip comes first, then the solenoids, then the triggers, the stimulus's foremost."""
        assert cue.target_s is not None
        events = cue.moment.starting
        order = sorted(range(len(events)), key=lambda i: events[i].step.event != STIMULUS)
        changes_screen = scene != self.screen.scene
        if changes_screen:
            moment_s = self.screen.show(scene, cue.target_s)
        else:
            self._clock.wait_until(cue.target_s)
            moment_s = self._clock.now()
        commanded_s = {index: self._guarded(self._command, events[index]) for index in order}
        triggered_s = {index: self._guarded(self._trigger, events[index]) for index in order}
        if changes_screen:
            self._tell_sight(scene, moment_s)
        fired = []
        for index, event in enumerate(events):
            onset_s, fault = commanded_s[index] or moment_s, ""
            if playback := cue.playbacks.get(index):
                self._guarded(self._await, playback)
                onset_s = playback.started_s or onset_s
                fault = "" if playback.started_s else "the vibration did not start"
            if event.step.touch:
                self._sense(
                    Handling(time_s=onset_s, duration_s=event.duration_s, touch=event.step.touch)
                )
            sent_s = triggered_s[index]
            fired.append(Fired(event, onset_s, None if sent_s is None else sent_s - onset_s, fault))
        return fired

    def service(self) -> float:
        """Raises for a device that has failed, also one that did so during `fire`."""
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        return self.devices.service()

    def silence(self) -> None:
        self.devices.silence()
        self._sense(Handling(time_s=self._clock.now(), duration_s=0, touch=None))

    def show_message(self, text: str) -> None:
        scene = Scene(text=text, text_colour="grey")
        if scene != self.screen.scene:
            self.screen.show_now(scene)
            self._tell_sight(scene, self._clock.now())

    def reopen_devices(self) -> None:
        self.devices.close()
        self.devices = self._open_devices()

    def _guarded(self, act: Callable[[Any], float | None], subject: object) -> float | None:
        """What the other devices have delivered must still get its row."""
        try:
            return act(subject)
        except DeviceError as error:
            self._failure = self._failure or error
            return None

    def _command(self, event: PlannedEvent) -> float | None:
        step, box = event.step, self.devices.solenoids
        pulsed_s = lit_s = None
        if box and step.solenoid:
            pulsed_s = box.pulse(step.solenoid, event.duration_s, step.solenoid_hz)
        if box and step.uses_led:
            lit_s = box.light(event.duration_s)
        return pulsed_s or lit_s

    def _trigger(self, event: PlannedEvent) -> float | None:
        box = self.devices.triggers
        return box.send(event.step.code) if box and event.step.code else None

    def _await(self, playback: Playback) -> None:
        """A vibration that was asked for late has its true start only once the card takes it."""
        deadline_s = self._clock.now() + _LONGEST_SOUND_WAIT_S
        while playback.started_s is None and self._clock.now() < deadline_s:
            self._clock.rest_until(self._clock.now() + 0.002)
            self.devices.service()

    def _tell_sight(self, scene: Scene, time_s: float) -> None:
        self._sense(Sight(time_s=time_s, shapes=tuple(shape for shape, _ in scene.shapes)))
