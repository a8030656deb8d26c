import threading
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from trigpoint.core.errors import Cancelled
from trigpoint.core.progress import silent
from trigpoint.core.threads import in_parallel, meanwhile, side_by_side, slices


def cancel(fraction):
    raise Cancelled


@given(st.integers(0, 500), st.integers(1, 60))
def test_slices_cover_every_item_once(count, most):
    pieces = [list(range(count))[some] for some in slices(count, most)]
    assert [item for piece in pieces for item in piece] == list(range(count))
    assert max(map(len, pieces)) <= most


def test_results_keep_their_order_and_progress_its_thread():
    reporters = set()
    squares = in_parallel(
        lambda number: time.sleep((5 - number) / 500) or number**2,
        range(6),
        lambda _: reporters.add(threading.current_thread()),
    )
    assert squares == [0, 1, 4, 9, 16, 25]
    assert reporters == {threading.current_thread()}


def test_a_cancel_drops_the_work_that_has_not_begun():
    begun, before = [], threading.active_count()
    with pytest.raises(Cancelled):
        in_parallel(
            lambda item: time.sleep(0.01) or begun.append(item), range(2000), lambda done: done and cancel(done)
        )
    assert len(begun) < 2000
    assert threading.active_count() == before


def test_errors_reach_the_caller():
    with pytest.raises(ZeroDivisionError):
        in_parallel(lambda number: 1 / number, [2, 1, 0])
    with pytest.raises(ZeroDivisionError), meanwhile(lambda progress: 1 / 0) as result:
        result(silent)


def endless(progress):
    while True:
        progress(0.5)
        time.sleep(0.001)


@pytest.mark.parametrize("cores", [1, 2])
def test_works_side_by_side_end_with_a_cancel_or_with_an_error_of_one(cores, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: cores)
    before = threading.active_count()
    assert side_by_side([lambda _: time.sleep(0.01) or "slow", lambda _: "quick"], silent) == ["slow", "quick"]
    with pytest.raises(Cancelled):
        side_by_side([endless] * 3, lambda done: done and cancel(done))
    with pytest.raises(ZeroDivisionError):
        side_by_side([lambda _: 1 / 0, endless], silent)
    assert threading.active_count() == before


def test_work_beside_a_block_ends_with_a_cancel():
    before = threading.active_count()
    with pytest.raises(Cancelled), meanwhile(endless) as result:
        result(cancel)
    assert threading.active_count() == before
