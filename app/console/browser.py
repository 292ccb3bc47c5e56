"""The process that shows one recording in mne-qt-browser, and keeps what is marked in it."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from analysis.datasets import read_session
from analysis.io.choices import choices_of
from analysis.io.files import is_session, main_file, read_file
from analysis.io.marks import Marks, read_marks, write_marks
from analysis.recording import Recording
from app.session.ipc.messages import Notice, Ready
from app.session.ipc.pipes import Link
from app.session.jobs.messages import Browse, Marked
from protocols.errors import InputError

_SAVE_EVERY_MS = 300
_BAD, _APART_S = "BAD", 0.02
_HELP = "click a name to mark a channel; press A, then drag, to mark a stretch"


def serve(link: Link, setup: Browse) -> None:
    recording, path = _read(setup)
    application = QApplication(["Tactilab"])
    kept = read_marks(path) or Marks(samples=len(recording.eeg.times_s))
    figure, raw = shown(recording, kept)

    def save() -> None:
        nonlocal kept
        if (marks := marks_in(figure, raw, kept)) == kept:
            return
        kept = marks
        try:
            write_marks(path, marks)
        except InputError as error:
            figure.statusBar().showMessage(str(error))
            link.send(Notice(text=str(error)))
        else:
            link.send(Marked())

    timer = QTimer()
    timer.timeout.connect(lambda: figure.close() if link.is_released else save())
    timer.start(_SAVE_EVERY_MS)
    figure.gotClosed.connect(timer.stop)
    figure.gotClosed.connect(save)
    figure.gotClosed.connect(application.quit)
    link.send(Ready())
    application.exec()


def shown(recording: Recording, marks: Marks) -> tuple[Any, Any]:
    """The browser, and the copy of the EEG that it marks. Events are lines, and stay put."""
    eeg = recording.eeg
    info = mne.create_info(list(eeg.names), eeg.rate_hz, "eeg")
    info["bads"] = [name for name in marks.bad_channels if name in eeg.names]
    raw = mne.io.RawArray(np.nan_to_num(eeg.data, posinf=0, neginf=0) * 1e-6, info, verbose=False)
    # One of no length lets the user drag at once, without first having to name a kind of mark.
    starts_s, stops_s = np.array([(raw.times[-1],) * 2, *marks.stretches_s]).T
    raw.set_annotations(mne.Annotations(starts_s, stops_s - starts_s, _BAD), emit_warning=False)
    named = [
        (
            eeg.index_at(row.onset),
            row.condition if row.event == "stimulus" and row.condition else row.event,
        )
        for row in recording.events
        if row.event != "beat" and eeg.times_s[0] <= row.onset <= eeg.times_s[-1]
    ]
    # Labels at one time would be drawn over each other, and the stimulus matters most.
    stimuli = {
        eeg.index_at(r.onset): r.condition for r in recording.events if r.event == "stimulus"
    }
    near = round(_APART_S * eeg.rate_hz)
    crowded = {at + step for at in stimuli for step in range(-near, near + 1)}
    named = [
        (at, name)
        for at, name in named
        if at not in crowded or name in (stimuli.get(at), "stimulus")
    ]
    codes = {name: code for code, name in enumerate(sorted({name for _, name in named}), 1)}
    events = np.array([(index, 0, codes[name]) for index, name in named], int).reshape(-1, 3)
    mne.viz.set_browser_backend("qt", verbose=False)
    figure = raw.plot(
        events=events if named else None,
        event_id=codes or None,
        event_color="#0072B2",
        scalings={"eeg": 50e-6},
        title=f"{recording.name}: {_HELP}",
        precompute=False,
        splash=False,
        block=False,
        verbose=False,
    )
    return figure, raw


def marks_in(figure: Any, raw: Any, before: Marks) -> Marks:
    """A channel that is not shown, since it was left out, keeps its mark."""
    unseen = [name for name in before.bad_channels if name not in raw.ch_names]
    spans = zip(raw.annotations.onset, raw.annotations.duration, strict=True)
    stretches_s = [(round(max(at_s, 0), 4), round(at_s + for_s, 4)) for at_s, for_s in spans]
    return Marks(
        samples=before.samples,
        bad_channels=(*unseen, *map(str, figure.mne.info["bads"])),
        stretches_s=tuple((float(a), float(b)) for a, b in stretches_s if a < b),
    )


def _read(setup: Browse) -> tuple[Recording, Path]:
    path, said = Path(setup.path), setup.reading
    if is_session(path.parent):
        found = (each for each in read_session(path.parent).recordings if each.name == path.name)
        recording = next(found, None)
    else:
        choices = choices_of(said.stream, (), said.markers, None, said.unit, None)
        recording, path = read_file(path, choices), main_file(path)
    if recording is None or not recording.eeg.names:
        raise InputError(f"{path} holds no EEG to browse.")
    return recording, path
