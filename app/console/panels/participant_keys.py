"""Keeps the participant's keys from working the console, whichever control has the focus."""

from collections.abc import Collection
from typing import Any, cast

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QApplication, QLineEdit

_KEY_EVENTS = (QEvent.Type.KeyPress, QEvent.Type.KeyRelease, QEvent.Type.ShortcutOverride)
_SHORTCUTS = (
    Qt.KeyboardModifier.AltModifier
    | Qt.KeyboardModifier.ControlModifier
    | Qt.KeyboardModifier.MetaModifier
)


class ParticipantKeys(QObject):
    """A field still takes them. The run screen has none open while a press would be an answer."""

    def __init__(self) -> None:
        super().__init__()
        self._keys: Collection[str] = ()

    def hold_back(self, keys: Collection[str]) -> None:
        self._keys = keys
        application = cast(Any, QApplication.instance())
        application.removeEventFilter(self)
        if keys:
            application.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() not in _KEY_EVENTS:
            return False
        is_typing = any(isinstance(w, QLineEdit) for w in (watched, QApplication.focusWidget()))
        if is_typing or event.modifiers() & _SHORTCUTS:
            return False
        if is_theirs := QKeySequence(event.key()).toString().casefold() in self._keys:
            event.accept()
        return is_theirs
