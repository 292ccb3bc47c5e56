"""Open a recording: see what it holds, mark what is bad, and choose its analysis."""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QFileDialog, QListWidget, QListWidgetItem, QWidget

from analysis.io.marks import read_marks
from app.console.panels.analysis_choice import AnalysisChoice
from app.console.relay import Helper
from app.console.widgets import (
    STRETCH,
    Banner,
    button,
    column,
    fill,
    frame,
    holder,
    label,
    minutes,
    row,
    scrolling,
)
from app.session.home import as_file_name, home
from app.session.ipc.messages import Exited, Failure, Message, Notice, Ready
from app.session.jobs.messages import Browse, Done, Inspected, Job, Marked
from protocols import InputError
from protocols.reading.loading import load_as_run

_KINDS = (
    "Recordings (*.xdf *.edf *.bdf *.gdf *.vhdr *.set *.raw *.cnt *.cdt *.fif *.csv *.tsv *.txt "
    "session.json);;All files (*)"
)
_MOST_NAMED = 70
_WHAT = (
    "Choose one recording, or several runs of one participant. A folder may be a session, a BIDS "
    "dataset or an MFF recording."
)
_HOW = "In the browser, click a channel's name to mark it. Press A, then drag, to mark a stretch."


class RecordingScreen(QWidget):
    """`analysis_chosen` gives the job whose report is to be shown."""

    back = pyqtSignal()
    analysis_chosen = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self._paths: list[Path] = []
        self._found: list[Inspected] = []
        self._browses = False
        self._worker, self._browser = Helper(self, self._hear), Helper(self, self._hear_browser)
        self._problem, self._note, self._facts = Banner(), Banner("calm"), scrolling()
        self._files, self._choice = QListWidget(), AnalysisChoice()
        self._files.setAccessibleName("Files")
        self._files.setMaximumHeight(130)
        self._files.itemActivated.connect(self._browse)
        self._choice.reading_changed.connect(self._inspect)
        self._mark = button("B&rowse and mark…", self._browse)
        self._next = button("&Analyse", self._analyse, "primary")
        opening = (
            button("Choose &files…", self.choose_files),
            button("Choose a f&older…", self._choose_folder),
        )
        hint = label(
            "Marks are kept beside the recording, which is never altered.", "quiet", wrap=True
        )
        holds = column(
            label("What it holds", "heading"),
            self._facts,
            self._files,
            row(self._mark, hint, grow=hint),
            grow=self._facts,
        )
        body = row()
        body.addWidget(frame(holds), 1)
        body.addWidget(frame(column(self._choice)), 1)
        heading = row(label("Open a recording", "title"), STRETCH, *opening)
        actions = row(button("&Back", self.back.emit), STRETCH, self._next)
        self.setLayout(column(heading, body, self._note, self._problem, actions, grow=body))
        self._show([_WHAT])

    def open(self, paths: list[Path], browses: bool = False) -> None:
        """A session is opened whole, whichever of its files is given."""
        self._browses = browses
        whole = (p.parent if (p.parent / "session.json").exists() else p for p in paths)
        self._paths = list(dict.fromkeys(whole))
        self._browser.stop()
        self._choice.forget_reading()
        self._inspect()

    def choose_files(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self, "Open recordings", self._start_at(), _KINDS)
        if names:
            self.open([*map(Path, names)])

    def leave(self) -> None:
        self._worker.stop()
        self._browser.stop()
        self._note.say("")

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Open a folder", self._start_at()):
            self.open([Path(name)])

    def _start_at(self) -> str:
        return str(self._paths[0].parent if self._paths else Path.home())

    @property
    def _session(self) -> Path | None:
        return next((path for path in self._paths if (path / "session.json").exists()), None)

    def _inspect(self) -> None:
        self._found = []
        self._problem.say("")
        if self._session and len(self._paths) > 1:
            self._show([])
            self._problem.say(
                "Open one session at a time. For several, use Sessions and its cohort report."
            )
        elif self._paths:
            self._show(["Reading…"])
            paths = tuple(map(str, self._paths))
            self._worker.start(Job(task="inspect", sessions=paths, reading=self._choice.reading()))

    def _hear(self, message: Message) -> None:
        match message:
            case Inspected():
                self._found.append(message)
            case Done():
                self._worker.stop()
                self._show(_described([each.summary for each in self._found]))
                if self._browses:
                    self._browses = False
                    self._browse()
            case Failure() | Exited():
                self._worker.stop()
                self._found = []
                self._show([])
                self._problem.say(getattr(message, "text", "The recording could not be read."))

    def _show(self, facts: list[str]) -> None:
        fill(self._facts, holder(column(*(label(each, wrap=True) for each in facts), STRETCH)))
        session = self._session if self._found else None
        counted = (each.summary["conditions" if session else "events"] for each in self._found)
        own = load_as_run(session).outline.analysis if session else None
        self._choice.offer(sum(map(Counter, counted), Counter[str]()), own)
        self._list_files()
        self._next.setEnabled(bool(self._found))

    def _list_files(self) -> None:
        chosen = max(self._files.currentRow(), 0)
        self._files.clear()
        for path in (Path(name) for each in self._found for name in each.files):
            item = QListWidgetItem(f"{path.name}: {_marks_of(path)}", self._files)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
        self._files.setCurrentRow(min(chosen, self._files.count() - 1))
        self._mark.setEnabled(self._files.count() > 0)

    def _browse(self) -> None:
        if item := self._files.currentItem():
            self._note.say("Opening the browser…")
            self._browser.start(
                Browse(path=item.data(Qt.ItemDataRole.UserRole), reading=self._choice.reading())
            )

    def _hear_browser(self, message: Message) -> None:
        match message:
            case Ready():
                self._note.say(_HOW)
            case Marked():
                self._list_files()
            case Failure(text=text) | Notice(text=text):
                self._problem.say(text)
            case Exited():
                self._note.say("")

    def _analyse(self) -> None:
        name = f"{as_file_name(self._paths[0].stem)}_{datetime.now():%Y%m%d-%H%M%S}"
        try:
            job = self._choice.job(self._paths, home() / "reports" / name)
        except InputError as error:
            self._problem.say(str(error))
        else:
            self._problem.say("")
            self.analysis_chosen.emit(job)


def _marks_of(path: Path) -> str:
    try:
        marks = read_marks(path)
    except InputError as error:
        return str(error)
    count = len(marks.stretches_s) if marks else 0
    marked = [
        *(marks.bad_channels if marks else ()),
        *[f"{count} stretch{'es' * (count > 1)}"] * bool(count),
    ]
    return f"{', '.join(marked)} marked bad" if marked else "nothing marked"


def _described(summaries: list[dict[str, Any]]) -> list[str]:
    first = summaries[0]
    seconds, gaps = (sum(each[key] for each in summaries) for key in ("seconds", "gaps"))

    def named(names: list[str]) -> str:
        return ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)

    facts = []
    if "participant" in first:
        kind = "simulated session" if first["simulated"] else "session"
        facts.append(f"{first['participant']}'s {kind} of {first['protocol']}: {first['status']}.")
    if eeg := first["eeg_channels"]:
        broken = f"{gaps} gap{'s' * (gaps > 1)}" if gaps else "no gaps"
        facts.append(f"{minutes(seconds)} of EEG at {first['rate']:g} Hz, with {broken}.")
        facts.append(f"{len(eeg)} EEG channels: {named(eeg)}.")
    else:
        facts.append("It has no EEG.")
    if others := first["other_channels"]:
        facts.append(f"Other channels: {named(others)}.")
    if sources := first.get("event_sources"):
        facts.append(f"Events come from: {', '.join(f'{k} ({n})' for k, n in sources.items())}.")
    warnings = dict.fromkeys(text for each in summaries for text in each["warnings"])
    return [*facts, *(f"Warning: {text}" for text in warnings)]
