"""The commands on stored data: `analyze`, `cohort`, `inspect`, `export` and `backup`."""

import json
from argparse import Namespace
from pathlib import Path
from typing import Any

import analysis
from analysis.io.choices import FOR_OUTSIDE_FILES
from analysis.io.files import files_in, is_session
from analysis.unavailable import not_used
from app.cli.output import show_result
from app.cli.terminal import progress_lines, say, say_results
from app.session.backup import back_up
from app.session.folder import is_in_use
from app.session.typed_options import changes_in
from hardware import load_rig
from protocols import InputError
from protocols.study import visits


def analyze(arguments: Namespace) -> None:
    first, changes = arguments.paths[0], _changes(arguments)
    said = _said_of_files(arguments)
    if any(map(is_session, arguments.paths)):
        if said:
            raise InputError(f"{first} is a session, which has its own rig. {FOR_OUTSIDE_FILES}")
        if len(arguments.paths) > 1:
            raise InputError("Analyse one session at a time, or use 'tactilab cohort' for several.")
        given = {"--stream": arguments.stream, "--line-frequency": arguments.line_frequency}
        for flag in (flag for flag, value in given.items() if value):
            say(f"Warning: {not_used(flag, 'a session has its own rig')}")
        named = {"name": arguments.analysis, "classes": arguments.classes}
        changes |= {key: value for key, value in named.items() if value}
        out = arguments.out or first
        _require_finished(first)
        results = analysis.analyze_session(
            first,
            out=out,
            changes=changes,
            learn_from=arguments.learn_from,
            on_progress=progress_lines(),
        )
    else:
        if not first.exists():
            raise InputError(f"{first} does not exist. Check the path.")
        needed = ["analysis", "out"]
        if (arguments.analysis or "").casefold() != "behaviour":
            files_in(arguments.paths)
            needed.insert(1, "classes")
        if missing := [f"--{key}" for key in needed if not getattr(arguments, key)]:
            raise InputError(
                f"Outside recordings need {' and '.join(missing)}. 'tactilab inspect' lists a "
                "file's events."
            )
        out = arguments.out
        results = analysis.analyze_files(
            arguments.paths,
            analysis=arguments.analysis,
            classes=arguments.classes or (),
            out=out,
            changes=changes,
            stream=arguments.stream,
            line_frequency_hz=arguments.line_frequency,
            learn_from=arguments.learn_from,
            on_progress=progress_lines(),
            **said,
        )
    _conclude(results, out)


def cohort(arguments: Namespace) -> None:
    results = analysis.analyze_cohort(
        arguments.root,
        study=arguments.study,
        out=arguments.out,
        changes=changes_in(arguments.set),
        within=arguments.within,
        between=arguments.between,
        contrasts=arguments.contrast,
        cluster=arguments.cluster,
        on_progress=progress_lines(),
    )
    _conclude(results, arguments.out)


def backup(arguments: Namespace) -> int:
    done = back_up(arguments.root, arguments.to, progress_lines())
    for line in (*done.problems, str(done)):
        say(line)
    show_result(arguments.to.absolute())
    return int(bool(done.problems))


def inspect(arguments: Namespace) -> None:
    summary = analysis.summarise(
        arguments.path, stream=arguments.stream, **_said_of_files(arguments)
    )
    if arguments.json:
        show_result(json.dumps(summary, indent=1))
        return
    for key, value in summary.items():
        if isinstance(value, dict):
            value = [f"{name} ({count})" for name, count in value.items()]
        between = "\n  " if key == "warnings" else ", "
        text = (between.join(value) or "none") if isinstance(value, list) else value
        show_result(f"{key.replace('_', ' ')}: {text}")


def export(arguments: Namespace) -> None:
    if not arguments.bids and not arguments.epochs:
        raise InputError("Say what to export, with --bids ROOT or --epochs FILE.")
    if arguments.subject and not arguments.bids:
        raise InputError("--subject is a BIDS label. Leave it out, or add --bids.")
    if (arguments.shift_dates or arguments.no_notes) and not arguments.bids:
        raise InputError(
            "--shift-dates and --no-notes are for BIDS. Leave them out, or add --bids."
        )
    privacy = {"shift_days": arguments.shift_dates, "with_notes": not arguments.no_notes}
    is_a_study = not is_session(arguments.session) and any(arguments.session.rglob("session.json"))
    if is_a_study and (arguments.epochs or arguments.subject):
        raise InputError("--epochs and --subject are of one session, and this is a folder of them.")
    if is_a_study:
        from analysis.export.study import export_study

        for warning in export_study(
            [arguments.session],
            arguments.bids,
            arguments.overwrite,
            on_progress=progress_lines(),
            **privacy,
        ):
            say(f"Warning: {warning}")
        show_result(arguments.bids.absolute())
        return
    _require_finished(arguments.session)
    found = visits.find_sessions([arguments.session])[0]
    for session in visits.with_exclusions(
        found, visits.participants_of(found, [arguments.session])
    ):
        if session.is_excluded:
            say(f"Warning: this session is left out of its study: {session.why_left_out}.")
    if arguments.epochs:
        # The scientific libraries take seconds to load, which the other commands are spared.
        from analysis.export.epochs import export_epochs

        export_epochs(arguments.session, arguments.epochs, arguments.overwrite)
        show_result(arguments.epochs.absolute())
    if arguments.bids:
        analysis.export_bids(
            arguments.session,
            arguments.bids,
            subject=arguments.subject,
            overwrite=arguments.overwrite,
            on_warning=lambda text: say(f"Warning: {text}"),
            **privacy,
        )
        show_result(arguments.bids.absolute())


def _said_of_files(arguments: Namespace) -> dict[str, Any]:
    said = {key: getattr(arguments, key) for key in ("exclude", "markers", "trigger_mask", "unit")}
    said["rig"] = load_rig(arguments.rig) if arguments.rig else None
    return {key: value for key, value in said.items() if value is not None}


def _require_finished(folder: Path) -> None:
    if (folder / "session.json").exists() and is_in_use(folder):
        raise InputError(f"{folder} is still being recorded. Wait for the session to end.")


def _changes(arguments: Namespace) -> dict[str, Any]:
    given = {"window_s": arguments.window, "band_hz": arguments.band, "event": arguments.event}
    return changes_in(arguments.set) | {key: value for key, value in given.items() if value}


def _conclude(results: dict[str, Any], out: Path) -> None:
    say_results(results)
    show_result(Path(results.get("saved_in", out)).absolute())
