import threading

import pytest

from almanac.parallel import in_order, part, thread_count


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("count", [0, 1, 40])
def test_results_and_progress_come_in_order(threads, count):
    told = []
    assert list(in_order(lambda item: item**2, range(count), told.append, threads)) == [n**2 for n in range(count)]
    assert told == [(n + 1) / count for n in range(count)]


def test_the_order_holds_when_a_later_item_ends_first():
    second_done = threading.Event()

    def work(item):
        if item:
            second_done.set()
        return item, second_done.wait(30)

    assert list(in_order(work, [0, 1], threads=2)) == [(0, True), (1, True)]


@pytest.mark.parametrize("threads", [1, 2])
def test_progress_cancels_by_raising_with_little_work_started(threads):
    started = []

    def cancel(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(in_order(started.append, range(1000), cancel, threads))
    assert 1 <= len(started) <= 4 * threads + 1


def test_an_error_reaches_the_caller_and_the_pool_survives():
    with pytest.raises(ZeroDivisionError):
        list(in_order(lambda item: 1 / item, [1, 0, 2], threads=2))
    assert list(in_order(abs, [-1, -2], threads=2)) == [1, 2]


def test_nested_work_stays_in_its_worker():
    def outer(item):
        return set(in_order(lambda _: threading.get_ident(), range(3), threads=2)) == {threading.get_ident()}

    assert all(in_order(outer, range(6), threads=2))


def test_part_rescales_progress():
    told = []
    part(told.append, 0.5, 0.75)(0.5)
    assert told == [0.625]


@pytest.mark.parametrize("text", ["0", "-2", "many", ""])
def test_the_thread_count_follows_the_environment_when_it_makes_sense(monkeypatch, text):
    monkeypatch.delenv("ALMANAC_THREADS", raising=False)
    usual = thread_count()
    monkeypatch.setenv("ALMANAC_THREADS", str(usual + 1))
    assert thread_count() == usual + 1
    monkeypatch.setenv("ALMANAC_THREADS", text)
    assert thread_count() == usual
