"""Work on several cores keeps its order, its errors and Cancel."""

import threading

import pytest

from rain_regions.core.errors import Cancelled, InputError
from rain_regions.core.progress import Progress


def test_results_keep_their_order_and_only_the_caller_reports():
    reporters = set()
    progress = Progress(lambda _: reporters.add(threading.current_thread()))
    assert progress.map(lambda number: number**2, range(50)) == [n**2 for n in range(50)]
    assert reporters == {threading.current_thread()}


def test_an_error_reaches_the_caller():
    def work(number):
        if number == 3:
            raise InputError("the third")

    with pytest.raises(InputError, match="the third"):
        Progress().map(work, range(9))


def test_cancel_drops_the_work_that_has_not_begun():
    begun = []

    def work(number):
        begun.append(number)
        threading.Event().wait(0.02)

    with pytest.raises(Cancelled):
        Progress(is_cancelled=lambda: bool(begun)).map(work, range(500))
    assert len(begun) < 500


def test_work_beside_a_block_gives_its_result_or_its_error():
    with Progress().beside(lambda _: threading.current_thread()) as result:
        assert result() is not threading.current_thread()
    with pytest.raises(ZeroDivisionError), Progress().beside(lambda _: 1 / 0) as result:
        result()


def test_an_error_in_the_block_stops_the_work_beside_it():
    stopped = []

    def work(progress):
        try:
            for _ in progress.checking(range(3000)):
                threading.Event().wait(0.01)
        except Cancelled:
            stopped.append(True)

    with pytest.raises(InputError), Progress().beside(work):
        raise InputError("no regions")
    assert stopped
