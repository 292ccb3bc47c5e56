"""On the set-up screen: whom the classifier learns from, and how its feedback is shown."""

from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QListView, QWidget

from analysis.registry import METHODS, info_of
from app.console.relay import Relay
from app.console.widgets import column, labelled
from protocols.model.protocol import Protocol
from protocols.study.ids import person_in
from protocols.study.visits import find_sessions

_ALONE, _THIS_STUDY, _CHOSEN, _ANOTHER = range(4)


class ClassifierChoice(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._relay = Relay(self)
        self._protocol = ""
        self._chosen: Path | None = None
        self._source = QComboBox()
        self._source.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._source.addItems(["This participant alone", "", "", "Another folder…"])
        self._source.activated.connect(self._browse_if_asked)
        self._heading = labelled("The classifier lea&rns from", self._source)
        self.bar = QCheckBox("Show a &moving bar during each stimulus")
        layout = column(self._heading, self._source, self.bar)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.hide()

    def open(
        self, protocol: Protocol, root: Path, before: Path | None, bar: bool | None = None
    ) -> None:
        """`before` is what the last session learnt from. `bar` is None without feedback."""
        name = protocol.outline.analysis.name
        can_learn = name in METHODS and info_of(name).learns_from_others
        self._protocol = protocol.name
        self._heading.setVisible(can_learn)
        self._source.setVisible(can_learn)
        self.bar.setVisible(bar is not None)
        self.bar.setChecked(bool(bar))
        is_this_study = before is not None and before.resolve() == root.resolve()
        self._choose(before if can_learn and not is_this_study else None)
        if can_learn and is_this_study:
            self._source.setCurrentIndex(_THIS_STUDY)
        self.count_in(root)
        self.show()

    def count_in(self, root: Path) -> None:
        """Say how many people this study has there so far."""
        self._source.setItemText(_THIS_STUDY, "This study's earlier sessions too")

        def count() -> int:
            infos = (each.info for each in find_sessions([root])[0] if not each.why_left_out)
            own = (info for info in infos if info.protocol == self._protocol)
            return len({person_in(info.participant) for info in own})

        def show(people: int) -> None:
            known = f"{people} {'person' if people == 1 else 'people'}" if people else "none yet"
            self._source.setItemText(_THIS_STUDY, f"This study's earlier sessions too ({known})")

        self._relay.compute(count, show, self._source.setToolTip)

    def learn_from(self, root: Path) -> Path | None:
        return {_THIS_STUDY: root, _CHOSEN: self._chosen}.get(self._source.currentIndex())

    def _browse_if_asked(self, index: int) -> None:
        if index == _ANOTHER:
            name = QFileDialog.getExistingDirectory(self, "Earlier participants")
            self._choose(Path(name) if name else self._chosen)

    def _choose(self, folder: Path | None) -> None:
        self._chosen = folder
        self._source.setItemText(_CHOSEN, f"The people in {folder} too" if folder else "")
        view = self._source.view()
        assert isinstance(view, QListView)
        view.setRowHidden(_CHOSEN, folder is None)
        self._source.setCurrentIndex(_CHOSEN if folder else _ALONE)
