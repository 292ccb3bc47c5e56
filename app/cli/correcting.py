"""The command `correct`."""

from argparse import Namespace

from app.cli.terminal import say
from app.session.correcting import correct
from app.session.folder import is_in_use, verdicts_of
from protocols.errors import InputError
from protocols.formats.corrections import Action


def correct_trial(arguments: Namespace) -> None:
    given: dict[Action, str | None] = {
        "condition": arguments.condition,
        "exclude": arguments.exclude,
        "include": "" if arguments.include else None,
        "redo": "" if arguments.redo else None,
        "note": arguments.note,
    }
    said = {action: text for action, text in given.items() if text is not None}
    if arguments.trial is None or not said:
        raise InputError(
            "Give --trial N, and one of --exclude, --include, --condition, --redo and --note."
        )
    folder = arguments.session
    for entry in correct(folder, arguments.trial, said, arguments.operator):
        print(f"{entry}.")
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
