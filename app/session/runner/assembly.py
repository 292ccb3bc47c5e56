"""Puts a runner together, in the same way for the real clock and for a virtual one."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from app.session.runner.event_log import EventLog
from app.session.runner.events_file import EventsFile
from app.session.runner.permits import Permits
from app.session.runner.presenter import Presenter
from app.session.runner.runner import Confirms, Host, Runner
from app.session.screen.flips import Screen
from hardware.interfaces import Clock
from hardware.outputs import Outputs
from hardware.responders.inputs import Inputs
from hardware.stimulators.stimuli import Stimuli
from protocols.formats.corrections import read_corrections
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.adaptive import Adaptive
from protocols.procedures.replay import replay


@contextmanager
def assembled_runner(
    folder: Path,
    protocol: Protocol,
    plan: Plan,
    levels: Mapping[str, float],
    *,
    clock: Clock,
    screen: Screen,
    outputs: Outputs,
    inputs: Inputs,
    host: Host,
    mark: Callable[[float, str], None],
    confirms: Confirms,
    max_trials: int | None,
    instructs: bool = False,
    measures_touch: bool = False,
) -> Iterator[Runner]:
    """It opens the devices, and goes on from whatever the folder's `events.tsv` holds."""
    procedure = Adaptive(plan, instructs)
    stimuli = Stimuli(outputs.rig, plan, protocol.document, levels)
    outputs.open()
    outputs.require_within_limits(stimuli.extremes())
    with closing(inputs), closing(EventsFile(folder / "events.tsv")) as file:
        inputs.open()
        history, rows = replay(file.rows, plan, protocol.outline.resume_from)
        log = EventLog(file, rows, clock, mark, host.send)
        yield Runner(
            procedure,
            history,
            Presenter(clock, screen, outputs, stimuli),
            inputs,
            Permits(outputs, stimuli, history, log, file.rows),
            log,
            clock,
            host,
            confirms=confirms,
            max_trials=max_trials,
            protocol=protocol,
            plan=plan,
            corrections=read_corrections(folder),
            measures_touch=measures_touch,
        )
