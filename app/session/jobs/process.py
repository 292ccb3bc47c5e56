"""The process for slow work on sessions. It ends at once if released: writes are atomic."""

import os
import threading
import time
from pathlib import Path
from typing import Any

import psutil

import analysis
from app.session.backup import back_up
from app.session.ipc.pipes import Link
from app.session.jobs.messages import Done, Inspected, Interim, Job, Working
from app.session.runner.messages import Progress
from hardware import platforms
from protocols.errors import InputError
from protocols.reading.loading import load_as_run


def serve(link: Link, job: Job) -> None:
    if job.task == "interim":
        platforms.current.give_way()
    threading.Thread(target=_end_with_parent, args=(link,), daemon=True).start()
    link.send(Working(fraction=0, text="Loading the analysis"))
    if job.task == "inspect":
        _inspect(link, job)
        return
    if job.task == "backup":
        _back_up(link, job)
        return
    if job.task == "rehearse":
        _rehearse(link, job)
        return
    from analysis.pipeline import HEADLINE_READY

    def report(fraction: float, text: str) -> None:
        link.send(Working(fraction=fraction, text=text, has_headline=text == HEADLINE_READY))

    first = Path(job.sessions[0])
    if job.task == "analyze":
        results = analysis.analyze_session(
            first, out=job.out or None, changes=job.changes, on_progress=report
        )
        link.send(_analysed(results))
    elif job.task == "files":
        results = analysis.analyze_files(
            job.sessions,
            analysis=job.analysis,
            classes=job.classes,
            out=job.out,
            changes=job.changes,
            line_frequency_hz=job.line_frequency_hz,
            on_progress=report,
            **job.reading.model_dump(),
        )
        link.send(_analysed(results))
    elif job.task == "cohort":
        results = analysis.analyze_cohort(
            job.sessions,
            study=_study(job),
            out=job.out,
            on_progress=report,
            **job.design.model_dump(),
        )
        link.send(_analysed(results))
    elif job.task == "export study":
        from analysis.export.study import export_study

        folders = [Path(each) for each in job.sessions]
        options = job.export.model_dump()
        warnings = export_study(folders, Path(job.out), on_progress=report, **options)
        link.send(Done(text=f"Exported to {job.out}", warnings=tuple(warnings)))
    elif job.task == "export":
        said: list[str] = []
        folder = analysis.export_bids(first, job.out, on_warning=said.append)
        link.send(Done(text=str(folder), warnings=tuple(said)))
    else:
        link.send(_interim(first))


def _analysed(results: dict[str, Any]) -> Done:
    """It names a folder, and says why, only if the result is not where it was asked for."""
    if "saved_in" in results:
        return Done(text=results["saved_in"], warnings=(results["warnings"][-1],))
    return Done(text="")


def _rehearse(link: Link, job: Job) -> None:
    from app.session.draft import Draft
    from app.session.simulation.offline import record_simulation

    said = ""

    def report(progress: Progress) -> None:
        nonlocal said
        text = f"Simulating trial {progress.trials_done} of {progress.trial_count}"
        if text != said:
            said = text
            link.send(Working(fraction=progress.trials_done / progress.trial_count, text=text))

    path, *rig_files = map(Path, job.sessions)
    request = Draft(job.draft, path, None).rehearsal(rig_files)
    link.send(Done(text=str(record_simulation(request, on_progress=report))))


def _back_up(link: Link, job: Job) -> None:
    def report(fraction: float, text: str) -> None:
        link.send(Working(fraction=fraction, text=text))

    done = back_up(Path(job.sessions[0]), Path(job.out), report)
    link.send(Done(text=str(done), warnings=tuple(done.problems)))


def _inspect(link: Link, job: Job) -> None:
    from analysis.io.files import files_in, is_session, main_file

    for path in map(Path, job.sessions):
        summary = analysis.summarise(path, **job.reading.model_dump())
        if is_session(path):
            files = sorted(path.glob("recording-*.xdf")) if summary["eeg_channels"] else []
        else:
            files = [main_file(each) for each in files_in([path])]
        link.send(Inspected(path=str(path), summary=summary, files=tuple(map(str, files))))
    link.send(Done(text=""))


def _interim(folder: Path) -> Interim:
    from analysis.pipeline import accuracy_so_far
    from analysis.unavailable import Unavailable

    found = accuracy_so_far(folder)
    if isinstance(found, Unavailable):
        return Interim(text=f"No interim accuracy yet. {found.reason}")
    score, curve = found
    low, high = score.interval
    text = (
        f"Interim accuracy {score.accuracy:.0%} ({low:.0%} to {high:.0%}) on {score.n_trials} "
        f"trials; chance {score.chance:.0%}. Do not tell the participant."
    )
    if isinstance(curve, Unavailable):
        return Interim(text=text, trials=score.n_trials)
    return Interim(
        text=f"{text} {curve.advice}",
        trials=score.n_trials,
        chance=curve.chance,
        curve=tuple(curve.points),
        without_others=tuple(curve.without_others),
    )


def _study(job: Job) -> str:
    protocols = [load_as_run(Path(each)) for each in job.sessions]
    titles = {protocol.outline.analysis.name: protocol.title for protocol in protocols}
    if len(titles) > 1:
        raise InputError(
            f"These sessions mix {' and '.join(sorted(titles.values()))}. Go back to Sessions, "
            "and select those of one study."
        )
    return next(iter(titles))


def _end_with_parent(link: Link) -> None:
    while not link.is_released:
        time.sleep(0.1)
    for child in psutil.Process().children(recursive=True):
        child.kill()
    os._exit(0)
