"""`check`, and setting the stimulators' levels from the terminal."""

import os
import sys
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from app.cli.terminal import say
from app.session.ipc.messages import Message, Notice
from app.session.logs import SessionError
from app.session.preflight.messages import Check, TimingResult, Tried, TryDevice
from app.session.preflight.preflight import NOBODY_CONNECTED, Preflight
from app.session.request import Request, current_problem, output_tests, require_runnable
from hardware import load_rig
from hardware.arming import highest_next_ma
from hardware.rig_file import store_timing
from hardware.stimulators.stimuli import OutputTest
from protocols import InputError, load_protocol
from protocols.model.protocol import Levels
from protocols.reading.numbers import number_in


def check(arguments: Namespace) -> int:
    rig, protocol = (
        load_rig(arguments.rig),
        load_protocol(arguments.protocol) if arguments.protocol else None,
    )
    if arguments.output and not arguments.timing:
        raise InputError("--output chooses what --timing measures. Add --timing.")
    if arguments.timing and not arguments.yes:
        _require_nobody_connected()
    inbox: SimpleQueue[Message] = SimpleQueue()
    with closing(Preflight(rig, protocol, Path.cwd(), inbox.put)) as preflight:
        has_failed, _ = _show_checks(inbox)
        if has_failed or not arguments.timing:
            return int(has_failed)
        preflight.measure_timing(arguments.output)
        has_failed, result = _show_checks(inbox)
    if isinstance(result, TimingResult) and result.measured:
        if arguments.rig.casefold() != "simulated":
            store_timing(Path(arguments.rig), result.measured)
            say(f"The result is stored in {arguments.rig}, and will correct its sessions.")
        print(result.plot)
    return int(has_failed)


def _require_nobody_connected() -> None:
    say(f"{NOBODY_CONNECTED} Is nobody connected? [y/N]")
    if sys.stdin.readline().strip().casefold() not in ("y", "yes"):
        raise InputError(
            "Nothing was given. Disconnect the participant, and answer y; or add --yes."
        )


def _show_checks(inbox: SimpleQueue[Message]) -> tuple[bool, Message]:
    """Whether one failed, and the message that ended them."""
    has_failed = False
    while isinstance(result := inbox.get(), Check | Notice):
        if isinstance(result, Notice):
            say(result.text)
        else:
            print(f"{result.verdict}  {result.name}: {result.text}", flush=True)
            has_failed |= result.verdict == "fail"
    return has_failed, result


def set_levels(request: Request, is_at_terminal: bool) -> Request:
    """Play each output's stimulus until the participant is content with its level.

    A current is always found in this way. Other levels are asked for only at a terminal.
    """
    allowed, levels = request.protocol.outline.levels, dict(request.levels)
    real = [
        t for t in output_tests(request) if t.level_name and t.device in request.rig.real_outputs
    ]
    if given := [test.level_name for test in real if test.limit and test.level_name in levels]:
        raise InputError(
            f"The current of '{given[0]}' is found with the participant, from below. Leave out its "
            "--level."
        )
    asks = is_at_terminal and allowed is not None
    if not (tests := [t for t in real if t.limit or (asks and t.level_name not in levels)]):
        return request
    require_runnable(request)
    inbox: SimpleQueue[Message] = SimpleQueue()
    say("Checking the rig, to set the levels.")
    with closing(Preflight(request.rig, request.protocol, request.root, inbox.put)) as preflight:
        while isinstance(result := inbox.get(), Check):
            if result.verdict == "fail":
                raise SessionError(result.text)
        for test in tests:
            levels[test.level_name] = (
                _find_current(preflight, test, inbox)
                if test.limit
                else _ask_level(preflight, test, allowed or Levels())
            )
    return replace(request, levels=levels)


def _find_current(preflight: Preflight, test: OutputTest, inbox: SimpleQueue[Message]) -> float:
    assert test.limit
    say(f"Check that '{test.device}' is set to {test.limit.dials}. Type arm to arm it.")
    while _typed_line() != "arm":
        say("Type arm, or press Ctrl+C to leave.")
    found_ma, most_ma = None, highest_next_ma(0, test.limit.cap_ma)
    while True:
        say(
            f"{'Turn its dial to' if test.limit.is_set_by_hand else 'Choose'} a current of up to "
            f"{most_ma:g} mA, and type that number to give it."
            + (f" Enter keeps {found_ma:g} mA." if found_ma else "")
        )
        if not (typed := _typed_line()):
            if found_ma and not current_problem(test, found_ma):
                return found_ma
            say(current_problem(test, found_ma) or "")
        elif (current_ma := number_in(typed.removesuffix("ma").strip())) is not None:
            preflight.try_device(TryDevice(device=test.device, level=current_ma, arms=True))
            while not isinstance(tried := inbox.get(), Tried):
                if isinstance(tried, Check) and tried.verdict == "fail":
                    raise SessionError(tried.text)
            say(tried.refusal or f"{current_ma:g} mA was given.")
            found_ma, most_ma = None if tried.refusal else current_ma, tried.most_ma


def _typed_line() -> str:
    """Byte by byte, so that what is typed next is left for the session."""
    line = b""
    while not line.endswith(b"\n"):
        if not (sys.stdin and (typed := os.read(sys.stdin.fileno(), 1))):
            raise InputError("A current is found at the keyboard, and there is none. Use one.")
        line += typed
    return line.decode(errors="replace").strip().casefold()


def _ask_level(preflight: Preflight, test: OutputTest, allowed: Levels) -> float:
    level, typed = allowed.start, "play"
    while typed:
        if typed.isdecimal() and allowed.min <= int(typed) / 100 <= allowed.max:
            level = int(typed) / 100
        preflight.try_device(
            TryDevice(device=test.device, output=test.stimulus.output, level=level)
        )
        say(
            f"The level of '{test.level_name}' is {level:.0%}. Enter keeps that; or type another, "
            f"from {100 * allowed.min:.0f} to {100 * allowed.max:.0f}."
        )
        typed = input().strip().removesuffix("%")
    return level
