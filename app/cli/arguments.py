"""The commands and their options."""

import math
import os
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from app.session.home import kept_file

_PROTOCOL = "a YAML file, or texture, location, selective-sensation, fabric, demo or examples/NAME"
_RIG = "a rig file, the name of a rig made in the console, or 'simulated'"


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could become ambiguous with a later option.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def make_parser() -> ArgumentParser:
    parser = _Parser(
        # run.py names itself, since its users have no command `tactilab`.
        prog=os.environ.get("TACTILAB_COMMAND", "tactilab"),
        description="Run tactile EEG experiments. With no command, open the console.",
    )
    parser.add_argument("--version", action="version", version=f"Tactilab {version('tactilab')}")
    parser.set_defaults(handler="console:open_console")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def command(name: str, handler: str, summary: str) -> ArgumentParser:
        added = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        added.set_defaults(handler=handler)
        return added

    _session_commands(command)
    _result_commands(command)
    _device_commands(command)
    return parser


Command = Callable[[str, str, str], ArgumentParser]


def _session_commands(command: Command) -> None:
    plan = command("plan", "planning:plan", "print a protocol's timeline as TSV")
    run = command("run", "sessions:run", "run a session in real time, then analyse it")
    simulate = command("simulate", "sessions:simulate", "simulate a session faster than real time")
    upgrade = command("upgrade", "planning:upgrade", "copy a protocol into the newest format")
    upgrade.add_argument("file", type=Path, metavar="FILE")
    upgrade.add_argument("--out", type=Path, metavar="NEW", help="by default, FILE-format-4.yaml")
    resume = command("resume", "sessions:resume", "continue an interrupted or stopped session")
    resume.add_argument("session", type=Path, metavar="SESSION")
    resume.add_argument(
        "--rig", type=_rig, help="a rig to use instead, if a port or stream has a new name"
    )
    correct = command(
        "correct", "correcting:correct_record", "correct the record of a session, or a trial"
    )
    _correction_options(correct)
    plan.add_argument(
        "--participant", default="1", metavar="ID", help="for what is counterbalanced"
    )
    plan.add_argument("--trials", action="store_true", help="print the table of trials instead")
    plan.add_argument("--rig", type=_rig, help="check the stimuli against this rig's stimulators")
    for each in (plan, run, simulate):
        each.add_argument("protocol", metavar="PROTOCOL", help=_PROTOCOL)
        each.add_argument(
            "--seed", type=_number(int, 0), metavar="N", help="fixes the random order"
        )
        _add_set(each, "change one of the protocol's settings; may be repeated")
    for each in (run, simulate):
        each.add_argument("--participant", required=True, metavar="ID")
        each.add_argument(
            "--visit", default="", metavar="LABEL", help="by default, the participant's next number"
        )
        each.add_argument(
            "--out",
            required=True,
            type=Path,
            metavar="ROOT",
            help="where the session's folder is made",
        )
        each.add_argument(
            "--effect",
            type=_number(float, 0),
            default=1,
            metavar="X",
            help="the simulated response: 1 is typical, 0 is none",
        )
    for each in (run, resume, correct):
        each.add_argument(
            "--operator", default="", metavar="NAME", help="who you are; by default your login"
        )
    for each in (run, resume):
        each.add_argument(
            "--unattended",
            action="store_true",
            help="skip practice and instructions, and confirm every prompt",
        )
    for each in (run, simulate, resume):
        each.add_argument(
            "--max-trials", type=_number(int, 1), metavar="N", help="stop after this many trials"
        )
    for each in (run, simulate):
        _add_learn_from(each)
    run.add_argument(
        "--bar", action="store_true", help="with --model, show a moving bar during each stimulus"
    )
    run.add_argument("--rig", type=_rig, default="simulated", help=f"{_RIG}, the default")
    run.add_argument(
        "--level",
        type=_pair,
        action="append",
        default=[],
        metavar="OUTPUT=LEVEL",
        help="a stimulator's level, as in left=0.8",
    )
    run.add_argument(
        "--model", type=Path, metavar="SESSION", help="give feedback with that session's model"
    )
    run.add_argument(
        "--classes", type=_names, default=(), metavar="A,B", help="with --model, keep only these"
    )
    simulate.add_argument(
        "--rig", type=_rig, default="simulated", help="simulate the stimulators of this rig"
    )
    simulate.add_argument(
        "--artefact",
        type=_number(float, 0),
        default=0,
        metavar="UV",
        help="microvolts of the solenoids' field in the EEG",
    )
    simulate.add_argument(
        "--cohort",
        type=_number(int, 1),
        metavar="N",
        help="simulate N participants, numbered after ID",
    )


def _correction_options(correct: ArgumentParser) -> None:
    correct.add_argument("session", type=Path, metavar="SESSION")
    correct.add_argument("--trial", type=_number(int, 1), metavar="N", help="as trials.tsv has it")
    correct.add_argument("--participant", metavar="ID", help="who the session was really of")
    correct.add_argument("--visit", metavar="LABEL", help="which visit the session was")
    either = correct.add_mutually_exclusive_group()
    either.add_argument(
        "--exclude", metavar="REASON", help="leave it out of the study or the analysis"
    )
    either.add_argument("--include", action="store_true", help="take it back in")
    correct.add_argument("--condition", metavar="NAME", help="what was really given")
    correct.add_argument("--redo", action="store_true", help="run it again, now or on a resume")
    correct.add_argument("--note", metavar="TEXT", help="a note, which the report shows")


def _result_commands(command: Command) -> None:
    analyze = command(
        "analyze", "results:analyze", "analyse a session again, or outside recordings"
    )
    analyze.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="one session, a BIDS folder, or files that are one run each",
    )
    analyze.add_argument(
        "--analysis",
        metavar="NAME",
        help="csp, rhythms, evoked, average, spectrum, time-frequency, behaviour or a study",
    )
    analyze.add_argument(
        "--event",
        type=_names,
        metavar="NAME",
        help="in a session, the step to analyse; by default stimulus",
    )
    analyze.add_argument(
        "--classes", type=_names, metavar="A,B", help="the conditions or events to analyse"
    )
    analyze.add_argument("--out", type=Path, metavar="DIR", help="where the report goes")
    analyze.add_argument("--window", type=_span, metavar="FROM,TO", help="seconds from each event")
    analyze.add_argument("--band", type=_span, metavar="LOW,HIGH", help="in Hz")
    analyze.add_argument(
        "--line-frequency",
        type=_number(float, 16),
        metavar="HZ",
        help="of outside recordings; by default the rig's or the dataset's, or else 50",
    )
    _add_learn_from(analyze)
    _add_set(analyze, "change one of the analysis's options; may be repeated")
    cohort = command("cohort", "results:cohort", "analyse a study across participants")
    cohort.add_argument("root", type=Path, metavar="ROOT", help="a folder of sessions")
    cohort.add_argument(
        "--study", required=True, metavar="NAME", help="an analysis, or a protocol's name"
    )
    cohort.add_argument("--out", required=True, type=Path, metavar="DIR")
    _add_set(cohort, "change the analysis for everyone; may be repeated")
    cohort.add_argument(
        "--within", type=_names, default=(), metavar="A,B", help="visit, or columns of trials.tsv"
    )
    cohort.add_argument(
        "--between", type=_names, default=(), metavar="A", help="columns of participants.tsv"
    )
    cohort.add_argument(
        "--contrast",
        action="append",
        default=[],
        metavar="'FACTOR: LEVEL=WEIGHT, ...'",
        help="a planned contrast; may be repeated",
    )
    cohort.add_argument(
        "--cluster", metavar="ADDRESS", help="a Dask scheduler to run the sessions on"
    )
    backup = command("backup", "results:backup", "copy what is new in a study, and verify it")
    backup.add_argument("root", type=Path, metavar="ROOT", help="a folder of sessions")
    backup.add_argument("--to", required=True, type=Path, metavar="DIR", help="on another disk")
    inspect = command("inspect", "results:inspect", "say what a recording or a session holds")
    inspect.add_argument("path", type=Path, metavar="PATH")
    inspect.add_argument("--json", action="store_true", help="print it as JSON")
    for each in (analyze, inspect):
        each.add_argument(
            "--stream", metavar="NAME", help="the EEG's stream, in an XDF file with several"
        )
        each.add_argument(
            "--exclude",
            type=_names,
            action="extend",
            metavar="A,B",
            help="channels that are not EEG",
        )
        each.add_argument(
            "--markers",
            metavar="STREAM",
            help="the one source of events to use, as inspect names it",
        )
        each.add_argument(
            "--trigger-mask",
            type=_mask,
            metavar="N",
            help="the trigger lines in use, as in 255 or 0xFF",
        )
        each.add_argument("--unit", metavar="U", help="of the EEG's numbers: V, mV, uV or nV")
        each.add_argument("--rig", type=_rig, help="a rig whose labels, kinds and units apply")
    export = command("export", "results:export", "write a session or a study as BIDS, or epochs")
    export.add_argument(
        "session", type=Path, metavar="SESSION", help="a session, or a folder of them"
    )
    export.add_argument(
        "--bids", type=Path, metavar="ROOT", help="a new folder, or a dataset to add to"
    )
    export.add_argument(
        "--epochs",
        type=Path,
        metavar="FILE",
        help="the report's epochs: NAME-epo.fif for MNE, or NAME.set for EEGLAB",
    )
    export.add_argument(
        "--subject", metavar="LABEL", help="the BIDS label, if not the participant's ID"
    )
    export.add_argument("--overwrite", action="store_true", help="replace an earlier export")
    export.add_argument(
        "--shift-dates",
        type=int,
        default=0,
        metavar="DAYS",
        help="move every date back by this much",
    )
    export.add_argument(
        "--no-notes", action="store_true", help="leave out what experimenters typed"
    )


def _device_commands(command: Command) -> None:
    check = command("check", "devices:check", "test each device of a rig")
    check.add_argument("--rig", type=_rig, default="simulated", help=f"{_RIG}, the default")
    check.add_argument("--protocol", help="check only what this protocol uses, against its needs")
    check.add_argument(
        "--timing", action="store_true", help="also measure each output's delay, with a sensor"
    )
    check.add_argument(
        "--output", action="append", default=[], help="measure only this, as screen or solenoids/1"
    )
    check.add_argument("--yes", action="store_true", help="say now that nobody is connected")
    replay = command("replay", "streams:replay", "stream a recording and its events over LSL")
    replay.add_argument("path", type=Path, metavar="FILE")
    replay.add_argument("--name", help="the EEG stream's name; by default the file's")
    replay.add_argument(
        "--speed", type=_number(float, 0.01), default=1, metavar="X", help="times real time"
    )
    replay.add_argument("--chunk", type=_number(int, 1), metavar="N", help="samples sent at a time")
    replay.add_argument(
        "--wait",
        type=_number(float, 0),
        default=5,
        metavar="S",
        help="longest wait for a listener (default 5)",
    )
    predict = command(
        "predict", "streams:predict", "apply a model to live streams, outside a session"
    )
    predict.add_argument(
        "model", type=Path, metavar="MODEL", help="a session, or an analysis's folder"
    )
    predict.add_argument(
        "--markers", required=True, metavar="NAME", help="the stream whose markers name the classes"
    )
    source = predict.add_mutually_exclusive_group(required=True)
    source.add_argument("--stream", metavar="NAME", help="the EEG stream")
    source.add_argument("--rig", type=_rig, help="a rig file that names it")
    surface = command("surface", "planning:surface", "write the texture plates as STL files")
    surface.add_argument(
        "--out", type=Path, default=Path("surfaces"), metavar="DIR", help="default: surfaces"
    )
    surface.add_argument(
        "--rms-mm",
        type=_number(float, 0.001),
        default=0.15,
        metavar="MM",
        help="RMS height (default 0.15)",
    )
    surface.add_argument("--seed", type=_number(int, 0), default=0, metavar="N")


def _add_learn_from(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--learn-from",
        type=Path,
        metavar="FOLDER",
        help="earlier participants for the classifier: sessions, or a folder for each person",
    )


def _add_set(parser: ArgumentParser, summary: str) -> None:
    parser.add_argument(
        "--set", type=_pair, action="append", default=[], metavar="KEY=VALUE", help=summary
    )


def _number(kind: type[int] | type[float], least: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        complaint = ArgumentTypeError(
            f"'{text}' must be a {'whole ' * (kind is int)}number, {least:g} or more"
        )
        try:
            value = kind(text)
        except ValueError:
            raise complaint from None
        if not least <= value < math.inf:
            raise complaint
        return value

    return parse


def _mask(text: str) -> int:
    try:
        return int(text, 10 if text.isdecimal() else 0)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' must be a whole number, such as 255 or 0xFF") from None


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise ArgumentTypeError(f"'{text}' must have the form KEY=VALUE")
    return key.strip(), value.strip()


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(",") if name.strip())


def _span(text: str) -> tuple[str, ...]:
    if len(ends := _names(text)) != 2:
        raise ArgumentTypeError(f"'{text}' must be two numbers with a comma between")
    return ends


def _rig(name: str) -> str:
    kept = kept_file("rigs", name)
    is_kept = name.casefold() != "simulated" and not Path(name).exists() and kept.exists()
    return str(kept) if is_kept else name
