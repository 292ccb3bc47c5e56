"""Set up: who takes part, on what rig, with which settings."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QInputDialog, QLineEdit, QWidget

from app.console.panels.classifier_choice import ClassifierChoice
from app.console.panels.identity import question_identity
from app.console.panels.rig_choice import RigChoice
from app.console.panels.settings_form import SettingsForm
from app.console.panels.timeline import Timeline, length_of
from app.console.preferences import Preferences, new_file
from app.console.relay import Relay
from app.console.screens.opened_study import Opened, from_its_file, like_a_session
from app.console.widgets import (
    STRETCH,
    Banner,
    button,
    column,
    fill,
    frame,
    holder,
    label,
    labelled,
    row,
    scrolling,
)
from app.session.folder import check_participant
from app.session.known_participant import known_of
from app.session.live.feedback import prepare_feedback
from app.session.request import Request, new_seed, require_runnable
from hardware import Rig
from protocols import InputError, Plan, Protocol, compile_plan
from protocols.model.settings import Setting, unanswered
from protocols.reading.loading import change_settings, keep_conditions, renamed, save_protocol
from protocols.reading.placeholders import names_only_under
from protocols.reading.text import naming_assumed_encodings

_TYPING_PAUSE_MS = 250


class SetupScreen(QWidget):
    back = pyqtSignal()
    ready = pyqtSignal(object)
    edit_chosen = pyqtSignal(str)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences, self._relay, self._previews = preferences, Relay(self), Relay(self)
        self._opened: Opened | None = None
        self._forms: list[SettingsForm] = []
        self._title, self._about = label(role="title"), label(role="quiet", wrap=True)
        self._problem, self._note, self._length = Banner(), Banner("calm"), label(role="heading")
        self._participant, self._root, self._rigs = QLineEdit(), QLineEdit(), RigChoice(preferences)
        self._participant.setPlaceholderText("A code such as P01, not a name")
        self._participant.returnPressed.connect(self._go_on)
        self._classifier = ClassifierChoice()
        self._root.editingFinished.connect(lambda: self._classifier.count_in(self._chosen_root()))
        self._visit = QLineEdit()
        self._visit.setPlaceholderText("the next")
        self._visit.setMaximumWidth(90)
        self._visit.returnPressed.connect(self._go_on)
        self._participant.textEdited.connect(self._forget_offered_visit)
        self._typing_id = QTimer(self)
        self._typing_id.setSingleShot(True)
        self._typing_id.timeout.connect(self._fill_in_known)
        self._participant.textEdited.connect(lambda: self._typing_id.start(_TYPING_PAUSE_MS))
        # For the ID that was last looked up: each setting that was filled in, and its value before.
        self._looked_up = ""
        self._filled_in: dict[str, tuple[str, str]] = {}
        self._rigs.failed.connect(self._problem.say)
        self._rigs.box.currentIndexChanged.connect(lambda: self._problem.say(""))
        self._about_participant, self._settings = scrolling(), scrolling()
        self._timeline, self._advanced = Timeline(), QCheckBox("&Advanced")
        self._advanced.setToolTip("Show the options of the analysis")
        self._advanced.toggled.connect(lambda is_on: self._forms[2].setVisible(is_on))
        self._typing = QTimer(self)
        self._typing.setSingleShot(True)
        self._typing.timeout.connect(self._preview)
        self._next = button("&Check the rig", self._go_on, "primary")
        body = row()
        body.addWidget(self._who_and_where(), 2)
        body.addWidget(self._how(), 3)
        self._edit = button("Open in the study edi&tor", self._choose_editor)
        actions = row(button("&Back", self.back.emit), self._edit, STRETCH, self._next)
        self.setLayout(
            column(self._title, self._about, self._note, body, self._problem, actions, grow=body)
        )

    def open(self, source: str) -> None:
        remembered = self._preferences.settings.get(source, {})
        load = partial(from_its_file, source, remembered)
        self._clear()
        self._relay.compute(load, self._fill, self._problem.say)

    def open_like(
        self,
        folder: Path,
        feedback_classes: tuple[str, ...] | None,
        participant: str = "",
        visit: str = "",
    ) -> None:
        """As a past session: for the next participant, or for the same one with its model."""
        load = partial(like_a_session, folder, feedback_classes, participant, visit)
        self._clear()
        self._relay.compute(load, self._fill, self._problem.say)

    def _who_and_where(self) -> QWidget:
        return frame(
            column(
                label("Participant", "heading"),
                row(
                    labelled("&Participant ID", self._participant),
                    self._participant,
                    labelled("&Visit", self._visit),
                    self._visit,
                ),
                self._about_participant,
                label("Rig", "heading"),
                self._rigs,
                labelled("&Save sessions in", self._root),
                row(self._root, button("Browse…", self._browse)),
                self._classifier,
                STRETCH,
            )
        )

    def _how(self) -> QWidget:
        defaults = button("&Defaults", self._restore_defaults)
        heading = row(
            label("Settings", "heading"),
            STRETCH,
            self._advanced,
            defaults,
            button("Save as a new protoco&l…", self._save_as),
        )
        return frame(
            column(heading, self._settings, self._length, self._timeline, grow=self._settings)
        )

    def _clear(self) -> None:
        self._opened = None
        self._looked_up, self._filled_in = "", {}
        self._previews.renew()
        self._next.setEnabled(False)
        self._edit.hide()
        self._advanced.hide()
        self._classifier.hide()
        for text in (self._title, self._about, self._length, self._participant, self._visit):
            text.clear()
        for area in (self._about_participant, self._settings):
            fill(area, QWidget())
        self._timeline.show_plan(None)
        self._problem.say("")
        self._note.say("")

    def _fill(self, opened: Opened) -> None:
        self._opened, outline = opened, opened.shown.outline
        self._title.setText(opened.shown.title + (", with feedback" if opened.model else ""))
        self._about.setText(
            " ".join(
                filter(
                    None, (outline.description, outline.citation and f"After {outline.citation}.")
                )
            )
        )
        self._root.setText(str(self._preferences.root))
        self._rigs.refresh(Rig.model_validate(opened.before.latest_rig) if opened.before else None)
        bar = None
        if opened.model and opened.before:
            bar = bool(opened.before.feedback and opened.before.feedback.bar)
        self._classifier.open(opened.shown, self._chosen_root(), opened.learn_from, bar)
        if opened.model and opened.before:
            self._participant.setText(opened.before.participant)
            kept = f" Only {' and '.join(opened.classes)} are presented." if opened.classes else ""
            self._note.say(
                f"Each trial is classified live by the model of {opened.model.name}.{kept}"
            )
        self._show_forms(opened.shown)
        if opened.participant:
            self._participant.setText(opened.participant)
            self._visit.setText(opened.visit)
            self._fill_in_known()
        self._next.setEnabled(True)
        self._edit.setVisible(bool(opened.source))
        self._participant.setFocus()

    def _show_forms(self, protocol: Protocol) -> None:
        settings = protocol.outline.settings
        of_analysis = names_only_under("analysis", protocol.document.tree)
        self._forms = own, usual, advanced = [
            SettingsForm({k: s for k, s in settings.items() if _place(k, s, of_analysis) == place})
            for place in range(3)
        ]
        for form in self._forms:
            form.changed.connect(lambda: self._typing.start(_TYPING_PAUSE_MS))
        fill(self._about_participant, holder(column(own, STRETCH)))
        fill(self._settings, holder(column(usual, advanced, STRETCH)))
        # An option that was changed for an earlier participant must not stay changed unseen.
        self._advanced.setChecked(bool(self._changes().keys() & of_analysis))
        self._advanced.setVisible(bool(advanced.fields))
        advanced.setVisible(self._advanced.isChecked())
        self._about_participant.setFixedHeight(min(self._forms[0].sizeHint().height() + 16, 240))
        self._order_tabs()
        self._preview()

    def _order_tabs(self) -> None:
        """The forms are made last, and would otherwise come last."""
        previous: QWidget = self._participant
        for field in [self._visit, *self._forms[0].fields, self._rigs.box]:
            self.setTabOrder(previous, field)
            previous = field
        for field in [*self._forms[1].fields, *self._forms[2].fields, self._next]:
            self.setTabOrder(self._root if previous is self._rigs.box else previous, field)
            previous = field

    def _changes(self) -> dict[str, str]:
        assert self._opened
        settings = self._opened.base.outline.settings
        values = {name: value for form in self._forms for name, value in form.values().items()}
        return {name: value for name, value in values.items() if value != settings[name].value}

    def _changes_to_keep(self) -> dict[str, str]:
        """Those that are not about this participant."""
        return {k: v for k, v in self._changes().items() if k not in self._forms[0].values()}

    def _preview(self) -> None:
        if (opened := self._opened) is None:
            return
        changes = self._changes()

        def plan() -> Plan:
            protocol = change_settings(opened.base, changes)
            return compile_plan(
                keep_conditions(protocol, opened.classes) if opened.classes else protocol, 0
            )

        self._previews.compute(plan, self._show_plan, self._problem.say)

    def _show_plan(self, plan: Plan) -> None:
        self._problem.say("")
        self._length.setText(length_of(plan))
        self._timeline.show_plan(plan)

    def _fill_in_known(self) -> bool:
        """An answer that was chosen by hand stays. Returns whether any answer has changed."""
        participant = self._participant.text().strip()
        if self._opened is None or participant == self._looked_up:
            return False
        self._looked_up, form = participant, self._forms[0]
        before = form.values()
        for name, (value, earlier) in self._filled_in.items():
            if before[name] == value:
                form.put(name, earlier)
        protocol, root = self._opened.shown, Path(self._root.text().strip()).expanduser()
        known = known_of(participant, protocol, root, self._is_simulated())
        self._filled_in = {
            name: (each.value, now)
            for name, each in known.items()
            if (now := form.values()[name]) == protocol.outline.settings[name].value != each.value
        }
        for name, (value, _) in self._filled_in.items():
            form.put(name, value)
        if not self._opened.model:
            sessions = ", ".join(dict.fromkeys(each.session for each in known.values()))
            self._note.say(
                f"{participant} is known. The details are from {sessions}." if known else ""
            )
        return form.values() != before

    def _forget_offered_visit(self) -> None:
        """It was that of the ID which came with it."""
        if not self._visit.isModified():
            self._visit.clear()

    def _is_simulated(self) -> bool:
        try:
            rig = self._rigs.rig()
        except InputError as error:
            self._problem.say(str(error))
            return False
        return rig.is_simulated or rig.has_synthetic_eeg

    def _question_id(self, request: Request) -> None:
        def use_id(meant: str) -> None:
            self._participant.setText(meant)
            self._go_on()

        question_identity(self, request, use_id, partial(self.ready.emit, request))

    def _restore_defaults(self) -> None:
        if self._opened:
            self._show_forms(change_settings(self._opened.base, self._forms[0].values()))

    def _choose_editor(self) -> None:
        assert self._opened
        self.edit_chosen.emit(self._opened.source)

    def _browse(self) -> None:
        self._root.setText(
            QFileDialog.getExistingDirectory(self, "Save sessions in", self._root.text())
            or self._root.text()
        )
        self._classifier.count_in(self._chosen_root())

    def _chosen_root(self) -> Path:
        return Path(self._root.text().strip() or self._preferences.root).expanduser()

    def _save_as(self) -> None:
        if (opened := self._opened) is None:
            return
        name, is_given = QInputDialog.getText(self, "Save as a new protocol", "Name:")
        if not is_given or not name.strip():
            return
        changes = self._changes_to_keep()

        def save() -> str:
            path = new_file("protocols", name)
            if path.exists():
                raise InputError(
                    f"There is already a protocol named {path.stem}. Choose another name."
                )
            protocol = renamed(change_settings(opened.base, changes), name.strip())
            save_protocol(protocol, compile_plan(protocol, 0), path)
            return f"Saved as {path}. It is now on the start screen."

        self._relay.compute(save, self._note.say, self._problem.say)

    def _go_on(self) -> None:
        if (opened := self._opened) is None:
            return
        if self._fill_in_known():
            # They are to be seen before they are used.
            return
        self._typing.stop()
        self._previews.renew()
        assumed: list[str] = []
        try:
            participant = check_participant(self._participant.text())
            with naming_assumed_encodings(assumed.append):
                rig = self._rigs.rig()
        except InputError as error:
            self._problem.say(str(error))
            self._participant.setFocus()
            return
        changes = self._changes()
        root = self._chosen_root()
        learn_from = self._classifier.learn_from(root)
        bar = self._classifier.bar.isChecked()
        self._preferences.root = root
        if opened.source:
            self._preferences.settings[opened.source] = self._changes_to_keep()
        levels = opened.before.levels if opened.before and opened.model else {}

        visit = self._visit.text().strip()

        def prepare() -> Request:
            protocol = change_settings(opened.base, changes)
            if question := unanswered(protocol.outline.settings):
                raise InputError(f"Fill in '{question.label}' for this participant.")
            request = Request(
                protocol,
                rig,
                participant,
                root,
                new_seed(),
                levels=levels,
                warnings=tuple(assumed),
                model=opened.model,
                classes=opened.classes,
                rig_file=self._rigs.file(),
                visit=visit,
                learn_from=learn_from,
                bar=bar,
            )
            require_runnable(request)
            prepare_feedback(request)
            self._preferences.save()
            return request

        self._relay.compute(prepare, self._question_id, self._problem.say)


def _place(name: str, setting: Setting, of_analysis: set[str]) -> int:
    """Its form: the participant's, the usual one, or the advanced one."""
    return 0 if setting.participant else 2 if name in of_analysis else 1
