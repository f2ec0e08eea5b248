"""Work that a run in the background must leave to QGIS's main thread."""

from __future__ import annotations

from collections.abc import Callable
from concurrent import futures
from typing import TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ...core.errors import Cancelled

Result = TypeVar("Result")


class _Courier(QObject):
    """Calls each function that is sent to it, on the thread that it lives in."""

    sent = pyqtSignal(object)

    @pyqtSlot(object)
    def deliver(self, work: Callable[[], None]) -> None:
        work()


def is_main_thread() -> bool:
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())


def on_main_thread(work: Callable[[], Result], is_cancelled: Callable[[], bool]) -> Result:
    """Have the main thread do `work`, wait for it, and return its result or raise its error.

    Cancelling ends the wait only if the work has not begun.
    """
    main = QCoreApplication.instance().thread()
    # A script with no event loop has no window either, and would never take the work up.
    if is_main_thread() or not main.loopLevel():
        return work()
    future: futures.Future[Result] = futures.Future()

    def attempt() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

    courier = _Courier()
    courier.moveToThread(main)
    courier.sent.connect(courier.deliver, Qt.ConnectionType.QueuedConnection)
    courier.sent.emit(attempt)
    while not futures.wait([future], timeout=0.1).done:
        if is_cancelled() and future.cancel():
            raise Cancelled
    return future.result()
