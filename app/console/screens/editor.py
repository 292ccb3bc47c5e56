"""The study editor: forms beside a picture of the timeline, over a plain YAML file."""

import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QFontDatabase
from PyQt6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from app.console.preferences import Preferences
from app.console.relay import Relay
from app.console.study.forms import StudyForms
from app.console.study.preview import Preview
from app.console.study.vocabulary import title_of
from app.console.widgets import Banner, ask, button, column, frame, label, row
from app.session.draft import Checked, Draft, empty_rehearsal_folder
from app.session.jobs.messages import Job
from app.session.live.standing import capitalised
from app.session.logs import explain
from app.session.request import Request
from protocols import InputError
from protocols.design.balance import balance_notes
from protocols.formats.events import EventRow, read_events
from protocols.reading.document import key_of, location_of
from protocols.reading.text import evened_out

_TYPING_PAUSE_MS = 250
_FORMS, _TEXT = range(2)


class EditorScreen(QWidget):
    """`trial_chosen` gives a request for one trial, and `rehearsal_chosen` a job."""

    back = pyqtSignal()
    set_up_chosen = pyqtSignal(str)
    trial_chosen = pyqtSignal(object)
    rehearsal_chosen = pyqtSignal(object)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences, self._checking = preferences, Relay(self)
        self._draft: Draft | None = None
        self._saved_text, self._shown = "", _FORMS
        self._request: Request | None = None
        self._where = label(role="quiet", wrap=True)
        self._preview = Preview()
        self._forms, self._text, self._tabs = StudyForms(), QPlainTextEdit(), QTabWidget()
        self._mistake = Banner()
        self.note = Banner("calm")
        self._text.setAccessibleName("The study's text")
        self._text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self._text.setTabChangesFocus(True)
        self._tabs.addTab(self._forms, "&Forms")
        self._tabs.addTab(self._text, "Te&xt")
        self._tabs.currentChanged.connect(self._switch)
        self._typing = QTimer(self)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(self._check)
        for signal in (self._forms.changed, self._text.textChanged):
            signal.connect(self._check_soon)
        self._forms.failed.connect(self._show_mistake)
        self._needing_a_plan = (
            button("&Try one trial", self._try_one_trial),
            button("&Rehearse", self._rehearse),
            button("Save and set u&p", self._set_up, "primary"),
        )
        self._lay_out()

    def open(self, source: str) -> None:
        """Raises `InputError` if the file cannot be read."""
        self._draft, self._request = None, None
        draft = Draft.open(source)
        self._saved_text = draft.text
        self._text.setPlainText(draft.text)
        self._shown = _TEXT
        self._tabs.setCurrentIndex(_TEXT)
        self._keep(draft)
        self._forms.go_to_start()
        self._preview.clear()
        self.note.say("")
        self._tabs.setCurrentIndex(_FORMS)

    @property
    def has_changes(self) -> bool:
        try:
            return self._draft is not None and self._present().text != self._saved_text
        except InputError:
            return True

    def show_trial(self, folder: Path | None, problem: str) -> None:
        """What a trial that was tried came to. Its recording is not kept."""
        self._mistake.say(problem)
        if folder:
            self.note.say(_account_of(read_events(folder / "events.tsv")))
            shutil.rmtree(folder)

    def ask_to_save(self, then: Callable[[], object]) -> None:
        def discard() -> None:
            self._draft = None
            then()

        choices = {
            "&Keep editing": lambda: None,
            "&Discard": discard,
            "&Save": lambda: self._save() and then(),
        }
        ask(self, "This study has changes that are not saved.", "", choices)

    def _lay_out(self) -> None:
        try_one, rehearse, set_up = self._needing_a_plan
        about = label("Both use the simulated rig, and touch no device.", "quiet", wrap=True)
        picture = frame(
            column(
                self._preview,
                self._mistake,
                self.note,
                row(try_one, rehearse),
                about,
                grow=self._preview,
            )
        )
        picture.setFixedWidth(420)
        body = row(self._tabs, picture, grow=self._tabs)
        leave = button("&Back", self.back.emit)
        actions = row(leave, self._where, button("&Save", self._save), set_up, grow=self._where)
        self.setLayout(column(label("Study editor", "title"), body, actions, grow=body))

    def _keep(self, draft: Draft) -> None:
        self._draft = draft
        is_new = draft.stored is None
        self._where.setText("A new study, not saved yet" if is_new else str(draft.path))

    def _present(self) -> Draft:
        assert self._draft
        if self._shown == _FORMS:
            return replace(self._draft, text=self._forms.text())
        return replace(self._draft, text=_typed_in(self._text))

    def _switch(self, shown: int) -> None:
        if shown == self._shown or not self._draft:
            return
        try:
            text = self._present().text
            (self._forms.show_text if shown == _FORMS else self._text.setPlainText)(text)
        except InputError as error:
            self._tabs.setCurrentIndex(self._shown)
            self._show_mistake(error)
        else:
            self._shown = shown
            self._check_soon()

    def _check_soon(self) -> None:
        self._checking.renew()
        for action in self._needing_a_plan:
            action.setEnabled(False)
        self._typing.start(_TYPING_PAUSE_MS)

    def _check(self) -> None:
        if not self._draft:
            return
        try:
            draft, rigs = self._present(), self._preferences.files("rigs")
        except InputError as error:
            self._show_mistake(error)
            return

        def check() -> Checked | InputError:
            try:
                return draft.checked(rigs)
            except InputError as error:
                return error

        self._checking.compute(check, partial(self._show, draft), self._mistake.say)

    def _show(self, draft: Draft, found: Checked | InputError) -> None:
        is_wrong = isinstance(found, InputError)
        if self._shown == _FORMS:
            self._forms.mark(
                draft.text, location_of(found) if isinstance(found, InputError) else None
            )
        if draft.text != self._saved_text or is_wrong:
            self.note.say("")
        if isinstance(found, InputError):
            self._mistake.say(self._in_words(found))
            self._preview.warn(())
            return
        self._request = found.request
        self._mistake.say("")
        self._preview.show_study(found.request.plan, found.table, self._forms.condition)
        self._preview.warn(warnings := self._as_in_the_forms(found.warnings))
        for action in self._needing_a_plan:
            action.setEnabled(True)
        # These take many plans, so they come last.
        self._checking.compute(
            partial(balance_notes, found.request.protocol),
            lambda notes: self._preview.warn([*warnings, *notes]),
            self._mistake.say,
        )

    def _as_in_the_forms(self, warnings: tuple[str, ...]) -> list[str]:
        if self._shown != _FORMS:
            return list(warnings)
        return [
            capitalised(re.sub(r"^The study(, line \d+)?: ([\w.]+: )?", "", warning))
            for warning in warnings
        ]

    def _show_mistake(self, error: InputError) -> None:
        self._mistake.say(self._in_words(error))
        self._forms.mark_field(location_of(error))

    def _in_words(self, error: InputError) -> str:
        """A form has no lines or keys, so there the field is named as the form names it."""
        location = location_of(error) or ()
        _, key, what = str(error).partition(f": {key_of(location)}: ")
        if self._shown != _FORMS or not key:
            return str(error)
        return f"{title_of(next(p for p in reversed(location) if isinstance(p, str)))}: {what}"

    def _try_one_trial(self) -> None:
        assert self._request
        self.trial_chosen.emit(replace(self._request, root=empty_rehearsal_folder()))

    def _rehearse(self) -> None:
        draft = self._present()
        files = (draft.path, *self._preferences.files("rigs"))
        job = Job(task="rehearse", sessions=tuple(map(str, files)), draft=draft.text)
        self.rehearsal_chosen.emit(job)

    def _save(self) -> bool:
        try:
            draft = self._present().saved()
        except (InputError, OSError) as error:
            self._mistake.say(explain(error))
            return False
        self._saved_text = draft.text
        self._keep(draft)
        self.note.say("Saved. It is on the start screen, among your lab's protocols.")
        return True

    def _set_up(self) -> None:
        if self._save():
            assert self._draft
            self._preferences.settings.pop(str(self._draft.path), None)
            self.set_up_chosen.emit(str(self._draft.path))


def _typed_in(box: QPlainTextEdit) -> str:
    """Its `toPlainText` would also change the line separators within a text."""
    document = box.document()
    return evened_out(document.toRawText().replace("\u2029", "\n")) if document else ""


def _account_of(rows: list[EventRow]) -> str:
    own = [row for row in rows if row.trial and row.status == "done" and row.event != "beat"]
    if not own:
        return "The trial was not finished."
    steps = (
        f"{row.event} at {row.onset - own[0].onset:z.2f} s"
        + f" for {row.duration:.3g} s" * bool(row.duration)
        + (f", level {row.level:g}" if row.level is not None else "")
        + f" ({row.value})" * bool(row.value)
        for row in own[:12]
    )
    return (
        f"One trial of {own[0].condition} ran on the simulated rig, from the block {own[0].block}: "
        f"{'; '.join(steps)}."
    )
