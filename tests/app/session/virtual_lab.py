"""The runner and the real drivers on a virtual clock, with a scripted experimenter."""

import sys
from contextlib import ExitStack, closing, contextmanager

import pytest

from app.session.runner.event_log import EventLog
from app.session.runner.journal import Journal
from app.session.runner.messages import Command, Progress
from app.session.runner.runner import Manner, Runner
from app.session.runner.stage import Stage
from app.session.screen.flips import NoDisplay, Screen
from hardware import Rig, SolenoidConfig, TriggerConfig, VibratorConfig
from hardware.stimulators import Stimulators
from protocols import compile_plan, load_protocol
from protocols.formats.events import FINISHED, HEADER, read_events
from tests.app.session import far_ends

RIG = Rig(
    eeg="simulated",
    triggers=TriggerConfig(kind="byte", port="lines"),
    solenoids=SolenoidConfig(port="box"),
    vibrators=VibratorConfig(device="card", max_level=0.8),
)
SMALL_RUNS = {"runs": 2, "trials_per_condition": 1, "break_s": 20, "shortest_break_s": 10}
REPEAT_BLOCK, SKIP_BLOCK = (Command(action=action, scope="block") for action in ("repeat", "skip"))


def setting(far_end, name, value):
    """For a script: a change at the far end."""
    return lambda lab: setattr(getattr(lab, far_end), name, value)


class Lab:
    """One session. Each `play` is a start or a resume of it, and its times count from then."""

    poll_s = 0.02

    def __init__(self, folder, protocol, settings=None, rig=RIG):
        self.protocol = load_protocol(protocol, settings)
        self.plan = compile_plan(self.protocol, 1).without_practice()
        self.rig = rig.for_devices(self.plan.devices)
        self.clock = clock = far_ends.LabClock()
        self.box, self.lines = far_ends.Box(clock), far_ends.Lines(clock)
        self.card, self.recorder = far_ends.SoundCard(clock), far_ends.Recorder(clock)
        self.display, self.path = NoDisplay(), folder / "events.tsv"
        self.path.write_text(HEADER)
        self.script, self.sent, self.marks = [], [], []
        self.start_s, self.ending = clock.now(), None

    def play(self, *script, **options):
        """A script has (time, action): a command, a message, a function, or seconds to hang."""
        with self.started(*script, **options) as runner:
            self.ending = runner.run()
        return self

    @contextmanager
    def started(self, *script, confirms="at once", **options):
        ports = {"box": self.box, "lines": self.lines}
        with ExitStack() as stack:
            patch = stack.enter_context(pytest.MonkeyPatch.context())
            patch.setattr("serial.Serial", lambda name, *_, **__: far_ends.Port(ports[name]))
            patch.setitem(sys.modules, "sounddevice", self.card)
            self.start_s = self.clock.now()
            timed = sorted(((self.start_s + at_s, act) for at_s, act in script), key=lambda x: x[0])
            self.clock.stalls = [line for line in timed if isinstance(line[1], float)]
            self.script = [line for line in timed if line not in self.clock.stalls]
            self.recorder.restart()
            stage = Stage(
                self.clock,
                Screen(self.display, self.clock),
                lambda: Stimulators.open(self.rig, self.clock, 250, print),
                {"left": 0.5, "right": 1},
                lambda _: None,
            )
            stack.callback(lambda: stage.devices.close())
            log = stack.enter_context(closing(EventLog(self.path)))
            journal = Journal(log, lambda *mark: self.marks.append(mark), self.send)
            manner = Manner(confirms, resume_from=self.protocol.outline.resume_from, **options)
            yield Runner(self.plan, stage, journal, self.clock, self, manner)

    def receive(self):
        assert self.clock.now() < self.start_s + 3000, "the session never ended"
        while self.script and self.script[0][0] <= self.clock.now():
            action = self.script.pop(0)[1]
            if not callable(action):
                return Command(action=action) if isinstance(action, str) else action
            action(self)
        return self.recorder.news()

    def send(self, message):
        self.sent.append(message)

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
