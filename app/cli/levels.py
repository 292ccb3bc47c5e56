"""Setting the stimulators' levels with the participant, from the terminal."""

from contextlib import closing
from dataclasses import replace
from queue import Empty, SimpleQueue

from app.cli.asking import typed_line
from app.cli.terminal import say
from app.session.ipc.messages import Message
from app.session.logs import SessionError
from app.session.preflight.current_search import CurrentSearch
from app.session.preflight.messages import Check, Tried, TryDevice
from app.session.preflight.preflight import Preflight
from app.session.request import Request, output_tests
from hardware.stimulators.stimuli import OutputTest
from protocols import InputError
from protocols.model.protocol import Levels
from protocols.reading.numbers import number_in

_NO_KEYBOARD = "A current is found at the keyboard, and there is none. Use one."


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
    inbox: SimpleQueue[Message] = SimpleQueue()
    say("Checking the rig, to set the levels.")
    preflight = Preflight(request.rig, request.ports, request.protocol, request.root, inbox.put)
    with closing(preflight):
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
    search = CurrentSearch(test)
    say(f"Check that '{test.device}' is set to {search.limit.dials}. Type arm to arm it.")
    while typed_line(_NO_KEYBOARD) != "arm":
        say("Type arm, or press Ctrl+C to leave.")
    verb = "Turn its dial to" if search.limit.is_set_by_hand else "Choose"
    while True:
        keeps = f" Enter keeps {search.found_ma:g} mA." if search.found_ma else ""
        say(
            f"{verb} a current of up to {search.most_ma:g} mA, and type that number to give it."
            + keeps
        )
        if not (typed := typed_line(_NO_KEYBOARD)):
            problem = search.problem_with(search.found_ma)
            if search.found_ma and not problem:
                return search.found_ma
            say(problem or "")
        elif (current_ma := number_in(typed.removesuffix("ma").strip())) is not None:
            preflight.try_device(search.order(current_ma))
            say(search.hear(_await_outcome(preflight, inbox)))


def _await_outcome(preflight: Preflight, inbox: SimpleQueue[Message]) -> Tried:
    while True:
        preflight.show_presence()
        try:
            news = inbox.get(timeout=0.2)
        except Empty:
            continue
        if isinstance(news, Tried):
            return news
        if isinstance(news, Check) and news.verdict == "fail":
            raise SessionError(news.text)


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
        typed = typed_line("No level was typed. Give each one with --level.").removesuffix("%")
    return level
