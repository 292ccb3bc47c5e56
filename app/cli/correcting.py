"""The command `correct`."""

from argparse import Namespace

from app.cli.output import show_result
from app.cli.terminal import say
from app.session.correcting import correct, correct_session
from app.session.enrolment import same_visit_as
from app.session.folder import is_in_use, verdicts_of
from protocols.errors import InputError
from protocols.formats.corrections import Action, SessionAction


def correct_record(arguments: Namespace) -> None:
    if arguments.trial is None:
        _correct_session(arguments)
    elif arguments.participant is not None or arguments.visit is not None:
        raise InputError("--participant and --visit are of the whole session. Leave --trial out.")
    else:
        _correct_trial(arguments)


def _correct_session(arguments: Namespace) -> None:
    given: dict[SessionAction, str | None] = {
        "participant": arguments.participant,
        "visit": arguments.visit,
        "exclude": arguments.exclude,
        "include": "" if arguments.include else None,
        "note": arguments.note,
    }
    said = {action: text for action, text in given.items() if text is not None}
    if arguments.condition is not None or arguments.redo:
        raise InputError("--condition and --redo are of one trial. Give --trial N too.")
    if not said:
        raise InputError(
            "Give one of --participant, --visit, --exclude, --include and --note, or --trial N."
        )
    for entry in correct_session(arguments.session, said, arguments.operator):
        show_result(f"{entry}.")
    if clash := same_visit_as(arguments.session):
        say(f"Warning: {clash}")


def _correct_trial(arguments: Namespace) -> None:
    given: dict[Action, str | None] = {
        "condition": arguments.condition,
        "exclude": arguments.exclude,
        "include": "" if arguments.include else None,
        "redo": "" if arguments.redo else None,
        "note": arguments.note,
    }
    said = {action: text for action, text in given.items() if text is not None}
    if not said:
        raise InputError(
            "With --trial, give one of --exclude, --include, --condition, --redo and --note."
        )
    folder = arguments.session
    for entry in correct(folder, arguments.trial, said, arguments.operator):
        show_result(f"{entry}.")
    verdict = verdicts_of(folder)[1].of(arguments.trial)
    if verdict and verdict.reason and "exclude" not in said:
        say(f"It still cannot be used: {verdict.reason}.")
    if verdict and verdict.overruled:
        say(f"It is used in spite of this: {verdict.overruled}.")
    if is_in_use(folder):
        return
    if arguments.redo:
        say("'tactilab resume' runs it.")
    else:
        say("'tactilab analyze' brings the report and trials.tsv up to date.")
