"""The page in QGIS's options that names the interpreter and tests it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsSettings
from qgis.gui import QgsFileWidget, QgsOptionsPageWidget, QgsOptionsWidgetFactory
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFontDatabase, QIcon
from qgis.PyQt.QtWidgets import QGroupBox, QHBoxLayout, QLabel, QPushButton, QVBoxLayout

from ..about import icon
from ..client.interpreter import SETTING, Installation, find_owfgis, install_commands
from .tasks import Job

PAGE = "owfgisOptions"
_PURPOSE = (
    "owfgis runs in a Python of its own, apart from that of QGIS. Name that Python, or the owfgis "
    "program. Leave this empty to look on the PATH and in owfgis-env in your home folder."
)
_HOW = (
    "Type this in a terminal, with Python 3.11 or later. PATH_TO_OWFGIS is the source folder of "
    "owfgis, or its wheel. Then press Test."
)


class PageFactory(QgsOptionsWidgetFactory):
    def title(self) -> str:
        return "owfgis"

    def icon(self) -> QIcon:
        return icon()

    def createWidget(self, parent: Any = None) -> Page:
        return Page(parent)


class Page(QgsOptionsPageWidget):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setObjectName(PAGE)
        self.path, self.button, self.verdict = QgsFileWidget(), QPushButton("Test"), _label("")
        self.path.setFilePath(QgsSettings().value(SETTING, "", type=str))
        self.path.lineEdit().setPlaceholderText("Found automatically")
        self.button.clicked.connect(self._test)
        commands = _label(install_commands())
        commands.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        row = QHBoxLayout()
        row.addWidget(self.path, 1)
        row.addWidget(self.button)
        self.installing = _box("Installing owfgis", _label(_HOW), commands)
        self.installing.hide()
        layout = QVBoxLayout(self)
        layout.addWidget(_box("Interpreter", _label(_PURPOSE), row, self.verdict))
        layout.addWidget(self.installing)
        layout.addStretch()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not self.verdict.text():
            self._test()

    def apply(self) -> None:
        QgsSettings().setValue(SETTING, self.path.lineEdit().text().strip())

    def _test(self) -> None:
        setting = self.path.lineEdit().text()
        self.button.setEnabled(False)
        self.verdict.setText("Testing…")
        Job("Testing owfgis", lambda _: find_owfgis(setting), self._works, self._fails).start()

    def _works(self, found: Installation) -> None:
        self._say(f"✓ owfgis {found.version} works, in {found.command[0]}. {found.caution}", True)

    def _fails(self, why: str) -> None:
        self._say(f"✗ {why.splitlines()[0]}", False)

    def _say(self, text: str, works: bool) -> None:
        if not sip.isdeleted(self):
            self.verdict.setText(text)
            self.installing.setVisible(not works)
            self.button.setEnabled(True)


def _label(text: str) -> QLabel:
    label = QLabel(text)
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def _box(title: str, *parts: Any) -> QGroupBox:
    box = QGroupBox(title)
    layout = QVBoxLayout(box)
    for part in parts:
        (layout.addLayout if isinstance(part, QHBoxLayout) else layout.addWidget)(part)
    return box
