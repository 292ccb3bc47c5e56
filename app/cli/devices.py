"""`check`, and setting the stimulators' levels from the terminal."""

import sys
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from app.cli.terminal import say
from app.session.ipc.messages import Message, Notice
from app.session.logs import SessionError
from app.session.preflight.messages import Check, TimingResult, TryDevice
from app.session.preflight.preflight import NOBODY_CONNECTED, Preflight
from app.session.request import Request, output_tests
from hardware import load_rig
from hardware.rig_file import store_timing
from hardware.stimulators.stimuli import OutputTest
from protocols import InputError, load_protocol
from protocols.model.protocol import Levels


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


def set_levels(request: Request) -> Request:
    """Play each output's stimulus until the participant is content with its level."""
    allowed, levels = request.protocol.outline.levels, dict(request.levels)
    tests = [
        test
        for test in output_tests(request)
        if test.level_name not in ("", *levels) and test.device in request.rig.real_outputs
    ]
    if allowed is None or not tests:
        return request
    inbox: SimpleQueue[Message] = SimpleQueue()
    say("Checking the rig, to set the levels.")
    with closing(Preflight(request.rig, request.protocol, request.root, inbox.put)) as preflight:
        while isinstance(result := inbox.get(), Check):
            if result.verdict == "fail":
                raise SessionError(result.text)
        levels |= {test.level_name: _ask_level(preflight, test, allowed) for test in tests}
    return replace(request, levels=levels)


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
