"""Start: the studies, the lab's own protocols, and sessions to go back to."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QPaintEvent
from PyQt6.QtWidgets import QComboBox, QFileDialog, QFrame, QGridLayout, QLayout, QWidget

from app.console.preferences import Preferences
from app.console.relay import Relay
from app.console.shortcut import make_shortcut
from app.console.widgets import (
    STRETCH,
    Banner,
    Item,
    button,
    column,
    frame,
    holder,
    label,
    row,
    scrolling,
)
from app.session.logs import explain
from protocols import InputError

if TYPE_CHECKING:
    from app.console.screens.choices import Card, Choices
    from app.session.folder import PastSession

_RECENT = 5
_PER_ROW = 6


class StartScreen(QWidget):
    protocol_chosen = pyqtSignal(str)
    edit_chosen = pyqtSignal(str)
    recording_chosen = pyqtSignal()
    demo_chosen = pyqtSignal()
    report_chosen = pyqtSignal(object)
    resume_chosen = pyqtSignal(object)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences, self._relay = preferences, Relay(self)
        self._body, self._problem = scrolling(), Banner()
        self._is_stale = False
        self._demo = button("Try a &demo", self.demo_chosen.emit, "primary")
        heading = row(
            label("Choose a study", "title"),
            STRETCH,
            button("Put a shor&tcut on the desktop", self._make_shortcut),
            button("Open a &recording…", self.recording_chosen.emit),
            self._demo,
        )
        self._demo.setToolTip("About a minute, with no devices")
        self.setLayout(column(heading, self._problem, self._body, grow=self._body))

    def refresh(self) -> None:
        self._problem.say("", "alarm")
        self._demo.setFocus()
        self._is_stale = True
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        """The window is drawn first, and the code that reads protocols is loaded after that."""
        super().paintEvent(event)
        if self._is_stale:
            self._is_stale = False
            QTimer.singleShot(0, self._find_choices)

    def _find_choices(self) -> None:
        from app.console.screens.choices import find_choices

        find = partial(find_choices, self._preferences.files("protocols"), self._preferences.root)
        self._relay.compute(find, self._fill, self._problem.say)

    def _fill(self, choices: "Choices") -> None:
        sessions = choices.sessions
        studies = row()
        for card in choices.studies:
            studies.addWidget(self._study(card), 1)
        own: list[Item] = [
            _line(
                card.title,
                card.facts,
                {
                    "Edit": partial(self.edit_chosen.emit, card.source),
                    "Set up": partial(self.protocol_chosen.emit, card.source),
                },
            )
            for card in choices.own
        ]
        examples = QGridLayout()
        for index, source in enumerate(choices.examples):
            title = source.rpartition("/")[2]
            choose = button(title, partial(self.protocol_chosen.emit, source))
            choose.setAccessibleName(f"Set up the example {title}")
            examples.addWidget(choose, *divmod(index, _PER_ROW))
        about = label("Other labs' studies, to run or to start your own from", "quiet")
        shelf = frame(column(row(label("Examples", "heading"), about, STRETCH), examples))
        recent: list[Item] = [self._past(each) for each in sessions[:_RECENT] if each.info]
        lists = row()
        starts = QComboBox()
        starts.setAccessibleName("New study")
        starts.setPlaceholderText("New study, starting from…")
        starts.addItem("a blank study", "")
        for source in (*choices.examples, *(card.source for card in choices.studies)):
            starts.addItem(source.rpartition("/")[2], source)
        starts.activated.connect(lambda index: self.edit_chosen.emit(starts.itemData(index)))
        opener = row(starts, button("&Open a protocol file…", self._open_file), grow=starts)
        hint = label("None yet. Start one from a study or an example.", "quiet", wrap=True)
        lists.addWidget(
            frame(
                column(label("Your lab's protocols", "heading"), *(own or [hint]), opener, STRETCH)
            ),
            1,
        )
        none_yet = label("None yet.", "quiet")
        lists.addWidget(
            frame(column(label("Recent sessions", "heading"), *(recent or [none_yet]), STRETCH)), 1
        )
        interrupted = [self._interrupted(each) for each in sessions if each.status == "interrupted"]
        self._body.setWidget(holder(column(*interrupted[:3], studies, shelf, lists, grow=lists)))

    def _study(self, card: "Card") -> QFrame:
        choose = button("Set up", partial(self.protocol_chosen.emit, card.source))
        choose.setAccessibleName(f"Set up {card.title}")
        made = frame(
            column(
                label(card.title, "heading"),
                label(card.description, wrap=True),
                STRETCH,
                label(f"{card.facts}\n{card.needs}", "quiet", wrap=True),
                choose,
            )
        )
        made.setMinimumHeight(190)
        return made

    def _past(self, past: "PastSession") -> QLayout:
        assert past.info
        accuracy = "" if past.accuracy is None else f", accuracy {past.accuracy:.0%}"
        facts = f"{past.started}, {past.status}{accuracy}{', simulated' * past.info.simulated}"
        title = f"{past.info.participant}, {past.info.protocol}"
        return _line(title, facts, {"Open": partial(self.report_chosen.emit, past.folder)})

    def _interrupted(self, past: "PastSession") -> QFrame:
        assert past.info
        text = (
            f"{past.info.participant}'s {past.info.protocol} session of {past.started} was "
            "interrupted."
        )
        resume = button("Resume", partial(self.resume_chosen.emit, past.folder), "primary")
        sentence = label(text, wrap=True)
        return frame(row(sentence, resume, grow=sentence), "notice")

    def _make_shortcut(self) -> None:
        try:
            self._problem.say(f"Tactilab can now be started from {make_shortcut()}", "calm")
        except (InputError, OSError) as error:
            self._problem.say(explain(error), "alarm")

    def _open_file(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, "Open a protocol", "", "Protocols (*.yaml *.yml)"
        )
        if name:
            self._preferences.protocol_files = list(
                dict.fromkeys([*self._preferences.protocol_files, name])
            )
            self._preferences.save()
            self.protocol_chosen.emit(name)


def _line(title: str, facts: str, actions: Mapping[str, Callable[[], object]]) -> QLayout:
    buttons = [button(name, action) for name, action in actions.items()]
    for each in buttons:
        each.setAccessibleName(f"{each.text()} {title}")
    texts = column(label(title, wrap=True), label(facts, "quiet", wrap=True))
    texts.setSpacing(0)
    return row(texts, *buttons, grow=texts)
