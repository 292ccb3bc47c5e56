"""How the virtual participant learns what to do: from the screen, and the console's prompts.

The stimulators reach it through their emulators. The runner knows of none of this.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import Self

from app.session.ipc.messages import Message
from app.session.ipc.pipes import Listener
from app.session.runner.messages import Progress, Question
from app.session.screen.flips import Display, Key
from app.session.screen.scene import Scene
from app.session.simulation.hands import Hands
from app.session.simulation.messages import Felt
from hardware.interfaces import Clock
from hardware.responders.inputs import Inputs
from hardware.responders.kinds import open_twin
from hardware.rig import Rig, SimulationConfig
from hardware.simulated.fingers import Fingers
from hardware.simulated.observer import Observer
from hardware.simulated.sensations import Sensation, Sense, Sight, TriggerLevel
from protocols.formats.session_info import SessionInfo
from protocols.model.answers.awaited import Awaited
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol


class Onlooker:
    def __init__(self, clock: Clock, sense: Sense, config: SimulationConfig | None = None) -> None:
        self._clock, self._pass_on = clock, sense
        self.hands = Hands(config, self.sense)
        self._fingers: Fingers | None = None
        self._answer: Callable[[Question], None] = lambda _: None
        self._before = Progress(state="starting", trials_done=0, trial_count=0, left_s=0)
        self._has_felt = False

    def sense(self, sensation: Sensation) -> None:
        self._has_felt |= not isinstance(sensation, Sight | TriggerLevel)
        self._pass_on(sensation)

    def answering(
        self, protocol: Protocol, plan: Plan, info: SessionInfo, real_streams: Collection[str] = ()
    ) -> Inputs:
        """The virtual participant's responder. It feels nothing that did not reach its skin.

        It also does whatever a step waits for, unless that is to come on one of the `real_streams`.
        """
        # Another part has other noise, or its answers would repeat the first part's.
        seed, effect = info.seed + 1_000_003 * len(info.parts), info.effect
        observer = Observer(protocol, plan, info.seed, seed, 1 if effect is None else effect)
        fingers = self._fingers = Fingers(self._clock, seed)
        can_feel = set(plan.devices) - {"sound"} <= set(info.simulated_devices)

        def answer(question: Question) -> None:
            segment = plan.segments[question.place]
            asked = segment.possible_questions.get(question.name)
            if isinstance(asked, Awaited):
                if (asked.wait_for.stream or "").casefold() not in real_streams:
                    decision = observer.decide(asked, segment.values, 0)
                    fingers.give(asked, decision, question.from_s, question.until_s or 0)
                return
            if asked and asked.source == "participant":
                is_numb = can_feel and question.level and not self._has_felt
                x = (
                    0
                    if is_numb
                    else observer.quantity(segment, question.level, question.staircase_level)
                )
                decision = observer.decide(asked, segment.values, x)
                fingers.give(asked, decision, question.from_s, question.until_s or 0)
            self._has_felt = False

        self._answer = answer
        simulation = Rig.model_validate(info.rig).simulation
        if simulation and simulation.responder and plan.keys:
            return Inputs(partial(open_twin, simulation.responder, self._clock, plan.keys, fingers))
        return Inputs(lambda: fingers)

    @classmethod
    def over_pipe(cls, info: SessionInfo, clock: Clock, send: Listener) -> Self:
        """For a participant in another process. With real sensors there is none to tell."""
        config = Rig.model_validate(info.latest_rig).simulation
        if config and info.parts:
            # A resume goes on after the mishaps.
            config = config.model_copy(update={"mishaps": None})
        if {"eeg", "force"} & set(info.simulated_devices):
            return cls(clock, lambda sensation: send(Felt(sensation=sensation)), config)
        return cls(clock, lambda _: None, config)

    def watching(self, display: Display) -> Display:
        return _WatchedDisplay(display, self._clock, self.sense)

    def reading(self, send: Listener) -> Listener:
        def read_and_send(message: Message) -> None:
            if isinstance(message, Progress):
                self.hands.follow(message, self._clock.now())
                self._respond(message)
            send(message)

        return read_and_send

    def _respond(self, now: Progress) -> None:
        before, self._before = self._before, now
        if now.question and (not before.question or before.question.from_s != now.question.from_s):
            self._answer(now.question)
        is_new_page = (before.awaits_participant, before.prompt) != (True, now.prompt)
        if self._fingers and now.awaits_participant and is_new_page:
            self._fingers.go_on(now.step_left_s)


class _WatchedDisplay:
    """What a flip showed is passed on a moment later, so that it holds up no stimulus."""

    def __init__(self, display: Display, clock: Clock, sense: Sense) -> None:
        self._display, self._clock, self._sense = display, clock, sense
        self._drawn = self._seen = Scene()
        self._flips: list[tuple[float, Scene]] = []

    def draw(self, scene: Scene, patch: bool) -> None:
        self._display.draw(scene, patch)
        self._drawn = scene

    def flip(self) -> None:
        self._display.flip()
        self._flips.append((self._clock.now(), self._drawn))

    def take_keys(self) -> list[Key]:
        for time_s, scene in self._flips:
            scene = scene.model_copy(update={"bar": None})
            if scene != self._seen:
                self._seen = scene
                self._sense(Sight(time_s=time_s, shapes=tuple(shape for shape, _ in scene.shapes)))
        self._flips.clear()
        return self._display.take_keys()
