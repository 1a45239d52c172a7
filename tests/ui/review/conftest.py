import pytest
from PySide6.QtWidgets import QFileDialog, QLineEdit

from ppgmonitor.ui.widgets import Dialog
from tests.rigs.recordings import record, simulated


@pytest.fixture
def add_session(context):
    def add(scenario="rest,duration_s=3", user=None):
        user_id = context.store.users.ensure(user).id if user else None
        return record(context.store, simulated(scenario), user_id)

    return add


@pytest.fixture
def answer(monkeypatch):
    """`answer(True, "text")` is what the next questions get. Returns the titles asked so far."""
    titles, reply, progress = [], {}, Dialog.exec

    def fill_in(dialog):
        if dialog.action.isHidden():  # a progress bar, which closes by itself
            return progress(dialog)
        titles.append(dialog.windowTitle())
        if edit := dialog.findChild(QLineEdit):
            edit.setText(reply["text"])
        return int(reply["accept"])

    def set_reply(accept, text=""):
        reply.update(accept=accept, text=text)
        return titles

    monkeypatch.setattr(Dialog, "exec", fill_in)
    return set_reply


@pytest.fixture
def export(monkeypatch, tmp_path):
    """Choose an entry of an Export button's menu, and accept the suggested name."""

    def accept(_parent, _title, name, filters):
        return str(tmp_path / name), filters

    def choose(button, words):
        button.menu().aboutToShow.emit()
        next(action for action in button.menu().actions() if words in action.text()).trigger()

    monkeypatch.setattr(QFileDialog, "getSaveFileName", accept)
    return choose
