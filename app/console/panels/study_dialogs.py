"""The study page's questions: correcting a session or a participant, analysing and exporting."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QDialog, QFormLayout, QLineEdit, QSpinBox, QWidget

from app.console.widgets import STRETCH, Banner, button, column, label, labelled, row
from app.session.correcting import correct_session
from app.session.folder import check_participant
from app.session.jobs.messages import StudyDesign, StudyExport
from app.session.study_overview import Person, StudyOverview, Visit
from protocols import InputError
from protocols.formats.corrections import SessionAction
from protocols.study.participants import is_about_exclusion, set_cells

_REASON = "Give a reason to leave out; empty it to take back in"


class _Question(QDialog):
    """It stays open, with the problem shown, until `act` has worked."""

    def __init__(self, parent: QWidget, title: str, about: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.form = QFormLayout()
        self._problem = Banner()
        go_on = button(action, self._try, "primary")
        actions = row(STRETCH, button("Cancel", self.reject), go_on)
        self.setLayout(column(label(about, "quiet", wrap=True), self.form, self._problem, actions))
        self.setMinimumWidth(560)
        go_on.setDefault(True)

    def field(self, title: str, text: str = "", hint: str = "") -> QLineEdit:
        made = QLineEdit(text)
        made.setPlaceholderText(hint)
        self.form.addRow(labelled(title, made), made)
        return made

    def act(self) -> None:
        raise NotImplementedError

    def _try(self) -> None:
        try:
            self.act()
        except InputError as error:
            self._problem.say(str(error))
        else:
            self.accept()


class CorrectSession(_Question):
    def __init__(self, parent: QWidget, visit: Visit) -> None:
        self._folder = visit.past.folder
        about = f"{self._folder.name}. Each change is recorded with its date, beside the recording."
        super().__init__(parent, "Correct the session", about, "&Save")
        info = visit.session.info
        self._before: dict[SessionAction, str] = {
            "participant": info.participant,
            "visit": info.visit,
            "exclude": visit.past.why_excluded,
            "note": "",
        }
        self._fields: dict[SessionAction, QLineEdit] = {
            "participant": self.field("&Participant ID", info.participant),
            "visit": self.field("&Visit", info.visit),
            "exclude": self.field("&Left out because", visit.past.why_excluded, _REASON),
            "note": self.field("&Note"),
        }

    def act(self) -> None:
        typed = {action: field.text().strip() for action, field in self._fields.items()}
        said = {action: text for action, text in typed.items() if text != self._before[action]}
        if said.get("exclude") == "":
            said["include"] = said.pop("exclude")
        if said:
            correct_session(self._folder, said)


class DescribeParticipant(_Question):
    """With no `person`, one is added."""

    def __init__(
        self, parent: QWidget, root: Path, columns: Sequence[str], person: Person | None
    ) -> None:
        about = "This is kept in participants.tsv, which a spreadsheet can open too."
        super().__init__(parent, "Participant", about, "&Save")
        self._root = root
        self._participant = self.field("&Participant ID", person.participant if person else "")
        self._participant.setReadOnly(person is not None)
        self._before = dict(person.about) if person else {}
        of_exclusions = next(filter(is_about_exclusion, columns), "exclude")
        self._fields = {
            name: self.field(name.capitalize().replace("&", "&&"), self._before.get(name, ""))
            for name in columns
            if name != of_exclusions
        }
        self._before[of_exclusions] = reason = person.why_excluded if person else ""
        self._fields[of_exclusions] = self.field("&Left out because", reason, _REASON)

    def act(self) -> None:
        typed = {name: field.text().strip() for name, field in self._fields.items()}
        cells = {name: text for name, text in typed.items() if text != self._before.get(name, "")}
        set_cells(self._root, check_participant(self._participant.text()), cells)


class ChooseDesign(_Question):
    def __init__(
        self, parent: QWidget, study: StudyOverview, go_on: Callable[[StudyDesign], object]
    ) -> None:
        about = "Everyone gets the same analysis. Tick the factors that are to be tested."
        super().__init__(parent, "Analyse the study", about, "&Analyse")
        self._go_on = go_on
        self._within = self._boxes("Within participants", study.within, study.within[:2], "visit")
        self._between = self._boxes("Between participants", study.between, (), "group")
        self._contrast = self.field("Planned &contrast", hint="Optional, as in visit: 1=-1, 2=1")

    def _boxes(
        self, title: str, names: Sequence[str], ticked: Sequence[str], usual: str
    ) -> dict[str, QCheckBox]:
        boxes = {name: QCheckBox(name.replace("&", "&&")) for name in names}
        for name, box in boxes.items():
            box.setChecked(name in (*ticked, usual))
        none = label("None yet. Groups are given with the button Participant.", "quiet")
        self.form.addRow(label(title), column(*boxes.values()) if boxes else none)
        return boxes

    def act(self) -> None:
        within = tuple(name for name, box in self._within.items() if box.isChecked())
        between = tuple(name for name, box in self._between.items() if box.isChecked())
        contrasts = tuple(filter(None, map(str.strip, self._contrast.text().split(";"))))
        self._go_on(StudyDesign(within=within, between=between, contrasts=contrasts))


class ChooseExport(_Question):
    def __init__(self, parent: QWidget, go_on: Callable[[StudyExport], object]) -> None:
        about = (
            "Every session that counts goes into one BIDS dataset, with each visit as a session."
        )
        super().__init__(parent, "Export the study", about, "Choose the &folder…")
        self._go_on = go_on
        self._days = QSpinBox()
        self._days.setRange(0, 45_000)
        self._days.setSuffix(" days")
        self.form.addRow(labelled("Move the &dates back by", self._days), self._days)
        self._no_notes = QCheckBox("Leave out the experimenters' &notes")
        self._overwrite = QCheckBox("&Overwrite sessions that the dataset already holds")
        self.form.addRow(self._no_notes)
        self.form.addRow(self._overwrite)

    def act(self) -> None:
        self._go_on(
            StudyExport(
                shift_days=self._days.value(),
                with_notes=not self._no_notes.isChecked(),
                overwrite=self._overwrite.isChecked(),
            )
        )
