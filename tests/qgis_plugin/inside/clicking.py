"""Use the desktop as a person does: by its menu, dialogs and buttons."""

from pathlib import Path

from harness import wait_for
from qgis.PyQt.QtCore import QObject, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QDialog, QPushButton, QTextEdit
from qgis.utils import iface


def click(text):
    (menu,) = (each.menu() for each in iface.pluginMenu().actions() if each.text() == "owfgis")
    (action,) = (each for each in menu.actions() if each.text() == text)
    action.trigger()


def press(parent, text):
    (button,) = (each for each in parent.findChildren(QPushButton) if each.text() == text)
    button.click()


def in_dialog(entry, use):
    """Click a menu entry, call ``use`` with the dialog that opens, and close it."""
    outcome, timer = [], QTimer()

    def visit():
        windows = QApplication.topLevelWidgets()
        for dialog in (x for x in windows if isinstance(x, QDialog) and x.isVisible()):
            timer.stop()
            try:
                outcome.append(use(dialog))
            except Exception as error:
                outcome.append(error)
            dialog.reject()

    timer.timeout.connect(visit)
    timer.start(100)
    click(entry)
    timer.stop()
    assert outcome, f"{entry} opened no dialog"
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]


def values_in(dialog):
    return dialog.createProcessingParameters()


def run_dialog(entry, changes=None):
    """Press Run, wait for the end, and return the log."""

    def run(dialog):
        ended = []
        dialog.setParameters(changes or {})
        dialog.algorithmFinished.connect(lambda succeeded, results: ended.append(succeeded))
        press(dialog, "Run")
        assert not ended, "the run should be in the background"
        wait_for(lambda: ended)
        log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
        assert ended == [True], log
        return log

    return in_dialog(entry, run)


class Browser(QObject):
    """Stands in for the user's browser."""

    page = None

    def __enter__(self):
        QDesktopServices.setUrlHandler("file", self.show)
        return self

    def __exit__(self, *error):
        QDesktopServices.unsetUrlHandler("file")

    @pyqtSlot(QUrl)
    def show(self, url):
        self.page = Path(url.toLocalFile())
