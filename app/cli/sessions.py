"""The commands that make a session: `run`, `resume`, `simulate`, and the demo."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import analysis
from app.cli.asking import (
    require_same_person,
    say_briefing,
    with_ports_told_apart,
    with_strengths_confirmed,
)
from app.cli.attending import attend
from app.cli.levels import set_levels
from app.cli.output import show_result
from app.cli.terminal import progress_lines, say, say_results
from app.cli.typed import is_at_a_terminal
from app.session.home import home
from app.session.live.feedback import learnt_from_by
from app.session.logs import SessionError
from app.session.request import Request, demo_request, first_info, new_seed, require_runnable
from app.session.runner.messages import Progress
from app.session.session import RunOptions, Session, request_to_resume
from app.session.simulation.offline import record_simulation
from hardware import Rig, load_rig
from protocols import InputError, load_protocol

_RESUME = "'tactilab resume' continues it."


def demo() -> int:
    say("There is no display, so the demo runs on a virtual screen. It takes about 90 s.")
    request = demo_request(home() / "sessions")
    session = Session.create(request, RunOptions(unattended=True))
    return _attend_and_analyse(session, unattended=True, print_report=True)


def run(arguments: Namespace) -> int:
    request = replace(
        _request(arguments, load_rig(arguments.rig)),
        levels={name.casefold(): _level(text) for name, text in arguments.level},
        model=arguments.model,
        classes=arguments.classes,
        bar=arguments.bar,
    )
    if request.learn_from is None:
        request = replace(request, learn_from=learnt_from_by(request.model, request.protocol))
    options = RunOptions(
        unattended=arguments.unattended,
        max_trials=arguments.max_trials,
        operator=arguments.operator,
    )
    if arguments.unattended:
        session = Session.create(request, options)
        say_briefing(request.briefing)
    else:
        require_runnable(request)
        say_briefing(request.briefing)
        require_same_person(request)
        request = set_levels(with_ports_told_apart(request), is_at_a_terminal())
        session = Session.create(request, options)
    return _attend_and_analyse(session, arguments.unattended)


def resume(arguments: Namespace) -> int:
    options = RunOptions(
        unattended=arguments.unattended,
        max_trials=arguments.max_trials,
        operator=arguments.operator,
    )
    rig = load_rig(arguments.rig) if arguments.rig else None
    request = request_to_resume(arguments.session, rig)
    if not arguments.unattended:
        request = with_ports_told_apart(with_strengths_confirmed(request))
    session = Session.resume(arguments.session, options, rig, request)
    if not request.strengths_confirmed:
        say_briefing(request.briefing)
    return _attend_and_analyse(session, arguments.unattended)


def simulate(arguments: Namespace) -> None:
    request = _request(arguments, load_rig(arguments.rig).as_simulated())
    first_info(request)
    say_briefing(request.briefing)
    if arguments.cohort is None:
        folder = record_simulation(
            request, arguments.artefact, arguments.max_trials, _count_trials()
        )
        say_results(analysis.analyze_session(folder, on_progress=progress_lines()))
        show_result(folder)
        return
    from joblib import Parallel, delayed

    seed = request.seed or 0
    jobs = (
        delayed(_simulate_member)(
            arguments, f"{request.participant}{number + 1:02d}", seed + number
        )
        for number in range(arguments.cohort)
    )
    for done, folder in enumerate(Parallel(n_jobs=-1, return_as="generator")(jobs), 1):
        say(f"{done} of {arguments.cohort}: {folder}")
    show_result(request.root.absolute())


def _simulate_member(arguments: Namespace, participant: str, seed: int) -> Path:
    own = Namespace(**vars(arguments) | {"participant": participant, "seed": seed})
    request = _request(own, load_rig(arguments.rig).as_simulated())
    folder = record_simulation(request, arguments.artefact, arguments.max_trials)
    analysis.analyze_session(folder)
    return folder


def _request(arguments: Namespace, rig: Rig) -> Request:
    protocol = load_protocol(arguments.protocol, dict(arguments.set))
    request = Request(
        protocol,
        rig,
        arguments.participant,
        arguments.out,
        new_seed() if arguments.seed is None else arguments.seed,
        arguments.effect,
        visit=arguments.visit,
        learn_from=arguments.learn_from,
    )
    given = {key.casefold().removeprefix("settings.").partition(".")[0] for key, _ in arguments.set}
    known = {
        name: each
        for name, each in request.known.items()
        if name not in given and each.value != protocol.outline.settings[name].value
    }
    for name, (value, session) in known.items():
        say(f"{name} is {value}, as it was for this participant in {session}.")
    if not known:
        return request
    filled_in = {name: each.value for name, each in known.items()}
    return replace(
        request, protocol=load_protocol(arguments.protocol, filled_in | dict(arguments.set))
    )


def _level(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(
            f"The level '{text}' must be a fraction or a percentage: 0.8 or 80%."
        ) from None


def _count_trials() -> Callable[[Progress], None]:
    show = progress_lines()

    def count(progress: Progress) -> None:
        tenths = 10 * progress.trials_done // progress.trial_count
        show(tenths / 10, f"Simulating, from trial {tenths * progress.trial_count // 10}")

    return count


def _attend_and_analyse(session: Session, unattended: bool, print_report: bool = False) -> int:
    ending = attend(session, unattended)
    if session.failure and not session.has_begun:
        raise (InputError if session.failure.is_input else SessionError)(session.failure.text)
    if not session.folder.exists():
        say("Stopped before anything was recorded.")
        return 1
    if ending.status != "complete":
        say(f"{ending.reason} The session is {ending.status}. {_RESUME}".strip())
    try:
        if ending.status != "interrupted":
            say_results(analysis.analyze_session(session.folder, on_progress=progress_lines()))
    finally:
        show_result(session.folder)
    if print_report and ending.status != "interrupted":
        show_result(session.folder / "report.html")
    return int(ending.status == "interrupted")
