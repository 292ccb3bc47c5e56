"""The runner and the real drivers on a virtual clock, with a scripted experimenter."""

import sys
from contextlib import ExitStack, contextmanager
from functools import cache
from types import SimpleNamespace

import pytest

from app.session.ipc.messages import Present
from app.session.runner.assembly import assembled_runner
from app.session.runner.messages import Command, Logged, Progress
from app.session.screen.flips import NoDisplay, Screen
from hardware import Rig, SolenoidConfig, TriggerConfig, VibratorConfig
from hardware.outputs import Outputs
from hardware.ports import Ports
from hardware.responders.inputs import Inputs
from hardware.rig import StimulatorConfig
from protocols import compile_plan, load_protocol
from protocols.formats.events import FINISHED, HEADER, backup, read_events
from tests.app.session import far_ends

RIG = Rig(
    eeg="simulated",
    force="simulated",
    triggers=TriggerConfig(kind="triggerbox", port="lines"),
    solenoids=SolenoidConfig(port="box"),
    vibrators=VibratorConfig(device="card", max_level=0.8),
    stimulators={
        "sound": {"device": "card", "left": 3, "right": 4, "max_level": 0.5},
        "dial": {"kind": "electrical-ttl", "box": "triggerbox", "port": "ttl", "width_ms": 0.2}
        | {"output_range_ma": 10, "max_ma": 6},
    },
)
LEVELS = {"left": 0.5, "right": 1, "electrical": 4, "dial": 5}
SMALL_RUNS = {"runs": 2, "trials_per_condition": 1, "break_s": 20, "shortest_break_s": 10}
REPEAT_BLOCK, SKIP_BLOCK = (Command(action=action, scope="block") for action in ("repeat", "skip"))


def setting(far_end, name, value):
    """For a script: a change at the far end."""
    return lambda lab: setattr(getattr(lab, far_end), name, value)


@cache
def _planned(name, settings, practice):
    plan = compile_plan(protocol := load_protocol(name, dict(settings)), 1)
    return protocol, plan if practice else plan.without_practice()


@cache
def _ni_card():
    from tests.ni_card import NiCard

    return NiCard()


def told_apart(ports):
    """As by an experimenter who finds the cables as the rig has them."""
    while question := ports.question():
        own = next(port for port in question.choices if port.fires == question.stimulator)
        ports = ports.answered(question, own.name)
    return ports


def arm(device="electrical", text=""):
    return Command(action="arm", device=device, text=text)


class Lab:
    """One session. Each `play` is a start or a resume of it, and its times count from then."""

    poll_s = 0.02

    def __init__(self, folder, protocol, settings=None, rig=RIG, practice=False):
        self.protocol, self.plan = _planned(protocol, tuple((settings or {}).items()), practice)
        self.clock = clock = far_ends.LabClock()
        self.ttl, self.ni = far_ends.Lines(clock), SimpleNamespace(spans=[], volts=0)
        if "electrical" in self.plan.devices:
            self.ni = _ni_card().anew(clock.now)
            entries = {**rig.stimulators, "electrical": StimulatorConfig(**self.ni.entry())}
            rig = rig.model_copy(update={"stimulators": entries})
        self.rig = rig.for_devices(self.plan.devices)
        self.ports, self.is_console_frozen = told_apart(Ports.of(self.rig)), False
        self.box, self.lines = far_ends.Box(clock), far_ends.Lines(clock)
        self.card, self.recorder = far_ends.SoundCard(clock), far_ends.Recorder(clock)
        self.display, self.path = NoDisplay(), folder / "events.tsv"
        folder.mkdir(exist_ok=True)
        self.path.write_text(HEADER)
        backup(self.path).unlink(missing_ok=True)
        self.script, self.sent, self.marks, self.felt = [], [], [], []
        self.start_s, self.ending, self.present_s = clock.now(), None, [0]
        self.states = [(0, "starting")]
        self.keys = far_ends.Keys(clock)
        self.inputs = Inputs(lambda: self.keys)

    def play(self, *script, **options):
        """A script has (time, action): a command, a message, a function, or seconds to hang."""
        with self.started(*script, **options) as runner:
            self.ending = runner.run()
        return self

    @contextmanager
    def started(self, *script, confirms="at once", max_trials=None, instructs=False):
        ports = {"box": self.box, "lines": self.lines, "ttl": self.ttl}
        with ExitStack() as stack:
            patch = stack.enter_context(pytest.MonkeyPatch.context())
            patch.setattr("serial.Serial", lambda name, *_, **__: far_ends.Port(ports[name]))
            patch.setattr("platformdirs.user_state_path", lambda _: self.path.parent)
            patch.setitem(sys.modules, "sounddevice", self.card)
            if "electrical" in self.plan.devices:
                # The card is reached by a real socket, which the virtual clock must wait for.
                patch.setattr("hardware.watchdog._SWITCHING_S", 30)
            self.start_s = self.clock.now()
            timed = sorted(((self.start_s + at_s, act) for at_s, act in script), key=lambda x: x[0])
            self.clock.stalls = [line for line in timed if isinstance(line[1], float)]
            self.script = [line for line in timed if line not in self.clock.stalls]
            self.recorder.restart()
            self.present_s.append(self.start_s - 0.5)
            outputs = stack.enter_context(
                Outputs(self.rig, self.ports, self.clock, 250, self.felt.append)
            )
            self.clock.threads[outputs.watchdog.look] = self.clock.now()
            stack.callback(self.clock.threads.pop, outputs.watchdog.look, None)
            runner = assembled_runner(
                *(self.path.parent, self.protocol, self.plan, LEVELS),
                clock=self.clock,
                screen=Screen(self.display, self.clock),
                outputs=outputs,
                inputs=self.inputs,
                instructs=instructs,
                host=self,
                mark=lambda *mark: self.marks.append(mark),
                confirms=confirms,
                max_trials=max_trials,
            )
            yield stack.enter_context(runner)

    def receive(self):
        assert self.clock.now() < self.start_s + 3000, "the session never ended"
        if not self.is_console_frozen and self.clock.now() >= self.present_s[-1] + 0.5:
            self.present_s.append(self.clock.now())
            return Present(sent_s=sys.float_info.max)
        while self.script and self.script[0][0] <= self.clock.now():
            action = self.script.pop(0)[1]
            if not callable(action):
                return Command(action=action) if isinstance(action, str) else action
            action(self)
        return self.recorder.news()

    def send(self, message):
        self.sent.append(message)
        if isinstance(message, Progress) and message.state != self.states[-1][1]:
            self.states.append((self.clock.now(), message.state))
        for key, after_s, *held_s in (
            self.participant(message.row) if isinstance(message, Logged) else ()
        ):
            self.keys.press(key, message.row.onset + after_s, *held_s)

    @staticmethod
    def participant(row):
        """The presses that a row leads to: each a key, how much later, and perhaps for how long."""
        return ()

    def idle(self, spare_s):
        pass

    @property
    def rows(self):
        return read_events(self.path)

    @property
    def progress(self):
        return [message for message in self.sent if isinstance(message, Progress)]

    def named(self, event):
        return [row for row in self.rows if row.event == event]

    @property
    def trials(self):
        return [(row.trial, row.status) for row in self.named("stimulus")]

    @property
    def done(self):
        return [trial for trial, status in self.trials if status == "done"]

    @property
    def outcomes(self):
        """Each trial that stands as finished or skipped, as often as it does."""
        finished = [(trial, status) for trial, status in self.trials if status in FINISHED]
        skips = [row for row in self.named("skip") if row.trial and row.status == "skipped"]
        return sorted(finished + [(row.trial, "skipped") for row in skips])

    def all_done(self):
        return [(trial, "done") for trial in range(1, self.plan.trial_count + 1)]
