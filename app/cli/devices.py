"""`check`, and setting the stimulators' levels from the terminal."""

from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from app.cli.terminal import say
from app.session.ipc.messages import Message
from app.session.logs import SessionError
from app.session.preflight.messages import Check, TryDevice
from app.session.preflight.preflight import Preflight
from app.session.request import Request, output_tests
from hardware import load_rig
from hardware.stimulators.stimuli import OutputTest
from protocols import load_protocol
from protocols.model.protocol import Levels


def check(arguments: Namespace) -> int:
    rig, protocol = (
        load_rig(arguments.rig),
        load_protocol(arguments.protocol) if arguments.protocol else None,
    )
    inbox: SimpleQueue[Message] = SimpleQueue()
    has_failed = False
    with closing(Preflight(rig, protocol, Path.cwd(), inbox.put)):
        while isinstance(result := inbox.get(), Check):
            print(f"{result.verdict}  {result.name}: {result.text}", flush=True)
            has_failed |= result.verdict == "fail"
    return int(has_failed)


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
