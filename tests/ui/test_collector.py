import gc
import threading
import weakref

from PySide6.QtCore import QObject

from ppgmonitor.ui.application import application


def test_a_busy_worker_never_ends_a_qt_object(qtbot):
    ended_on, kept = [], []
    gc.enable()
    try:
        with application():
            garbage = QObject()
            garbage.itself = garbage
            weakref.finalize(garbage, lambda: ended_on.append(threading.current_thread()))
            del garbage
            worker = threading.Thread(target=lambda: kept.extend([] for _ in range(100_000)))
            worker.start()
            worker.join()
            qtbot.waitUntil(lambda: bool(ended_on))
    finally:
        gc.disable()
    assert ended_on == [threading.main_thread()]
