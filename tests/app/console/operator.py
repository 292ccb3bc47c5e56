"""Works the console as a person does: by what is visible, with clicks and keys."""

import time

from PyQt6.QtCore import QPoint, Qt, QTimer
from PyQt6.QtGui import QTextDocument
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QScrollArea,
    QTabWidget,
    QWidget,
)

PATIENCE_S = 120


class Operator:
    def __init__(self, window, pause=QTest.qWait):
        self.window, self._pause = window, pause

    def wait_for(self, condition, what=""):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (found := condition()):
            assert time.monotonic() < deadline_s, (
                f"No {what or condition}. On screen: {self.text()}"
            )
            self._pause(20)
        return found

    def wait(self, seconds):
        self._pause(round(1000 * seconds))

    def text(self):
        return "\n".join(
            each.text() for each in self.window.findChildren(QLabel) if each.isVisible()
        )

    def see(self, text):
        self.wait_for(lambda: text in self.text(), f"text '{text}'")

    def find(self, name, kind=QWidget):
        """A visible, enabled control with this name or text."""
        for each in (QApplication.activeModalWidget() or self.window).findChildren(kind):
            text = each.text().replace("&", "") if isinstance(each, QAbstractButton) else ""
            is_named = name in (each.accessibleName(), each.objectName()) or text.startswith(name)
            if is_named and each.isVisible() and each.isEnabled():
                return each
        return None

    def click(self, name):
        found = self.wait_for(lambda: self.find(name, QAbstractButton), f"button '{name}'")
        self.reveal(found)
        QTest.mouseClick(found, Qt.MouseButton.LeftButton, pos=QPoint(9, found.height() // 2))
        QApplication.processEvents()

    def reveal(self, widget):
        """Scroll to it."""
        above = widget
        while (above := above.parentWidget()) is not None:
            if isinstance(above, QScrollArea):
                above.ensureWidgetVisible(widget)
        return widget

    def choose(self, name, text):
        """Click an item of a list, a tree, a drop-down list or a row of tabs."""

        def place():
            if (owner := self.find(name)) is None:
                return None
            if isinstance(owner, QTabWidget):
                bar = owner.tabBar()
                shown = (n for n in range(bar.count()) if bar.isTabVisible(n))
                found = [n for n in shown if bar.tabText(n).replace("&", "") == text]
                return found and (bar, bar.tabRect(found[0]).center())
            view = owner.view() if isinstance(owner, QComboBox) else owner
            flags = Qt.MatchFlag.MatchStartsWith | Qt.MatchFlag.MatchRecursive
            found = view.model().match(view.model().index(0, 0), 0, text, 1, flags)
            if found and view is not owner:
                arrow = QPoint(owner.width() - 8, owner.height() // 2)
                QTest.mouseClick(self.reveal(owner), Qt.MouseButton.LeftButton, pos=arrow)
                self.wait(0.5)
                if not view.isVisible():
                    return None
            return found and (
                view.scrollTo(found[0]) or view.viewport(),
                view.visualRect(found[0]).center(),
            )

        widget, at = self.wait_for(place, f"'{text}' in '{name}'")
        QTest.mouseMove(widget, at)
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at)
        self.wait(0.1)

    def follow_link(self, text):
        """The first of that text in the report."""
        view = self.window.report.view
        cursor = view.document().find(text, 0, QTextDocument.FindFlag.FindCaseSensitively)
        while not cursor.charFormat().anchorHref():
            assert not cursor.isNull()
            cursor = view.document().find(text, cursor, QTextDocument.FindFlag.FindCaseSensitively)
        cursor.setPosition(cursor.position() - 1)
        view.setTextCursor(cursor)
        view.ensureCursorVisible()
        at = view.cursorRect(cursor).center()
        QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=at)

    def pick_file(self, path):
        """In the file dialog that the next click opens."""

        def fill_in():
            dialog = QApplication.activeModalWidget()
            if not (field := dialog and dialog.findChild(QLineEdit, "fileNameEdit")):
                QTimer.singleShot(50, fill_in)
                return
            # Pasted, since the list of completions would open over a path that is typed.
            QApplication.clipboard().setText(str(path))
            for key in (Qt.Key.Key_A, Qt.Key.Key_V):
                QTest.keyClick(field, key, Qt.KeyboardModifier.ControlModifier)
            QTest.keyClick(field, Qt.Key.Key_Return)

        QTimer.singleShot(50, fill_in)

    def type(self, name, text, enter=False):
        self.wait_for(lambda: self.find(name) is not None, f"field '{name}'")
        field = self.find(name)
        self.reveal(field).setFocus()
        if isinstance(field, QComboBox) and not field.isEditable():
            QTest.keyClicks(field, text)
            assert field.currentText().startswith(text)
            return
        QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return if enter else Qt.Key.Key_Tab)

    def press(self, key):
        self.window.activateWindow()
        self.wait_for(self.window.isActiveWindow, "active window")
        QTest.keyClick(self.window.focusWidget() or self.window, key)

    def set_up(self, study, participant="P01", **settings):
        self.click(f"Set up {study}")
        self.see("trials, about")
        self.type("Participant ID", participant)
        for name, value in settings.items():
            self.type(name, str(value))

    def start(self, practice=False):
        self.click("Check the rig")
        self.wait_for(lambda: self.find("Start ", QAbstractButton), "way to start")
        if not practice and self.find("Run the practice"):
            self.click("Run the practice")
        self.click("Start ")
        self.see("Saving to disk")

    def follow_prompts(self):
        """Answer with the space bar until the session ends."""

        def has_ended():
            if self.find("Confirm") or self.find("Mark contact"):
                self.press(Qt.Key.Key_Space)
            elif self.window.run.progress.offer_s and self.find("Go on without"):
                self.click("Go on without")
            return self.window.current is not self.window.run

        self.wait_for(has_ended, "end of the session")

    def read_report(self):
        view = self.window.report.view
        self.wait_for(
            lambda: view.isVisible() and "Timing audit" in view.toPlainText(), "whole report"
        )
        return view.toPlainText()
