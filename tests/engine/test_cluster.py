import gc
import socket
import sys

import pytest

from almanac import cluster as module
from almanac.cluster import spread, spreading
from almanac.errors import InputError
from tests.cluster_support import Traveller, local_cluster, multiply


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


def test_threads_keep_the_order_and_report_progress(tmp_path):
    seen = []
    results = list(spread(multiply, Traveller(tmp_path, 3), range(5), seen.append))
    assert [value for value, _ in results] == [0, 3, 6, 9, 12]
    assert seen == [0.2, 0.4, 0.6, 0.8, 1.0]


def test_both_workers_share_the_items_and_receive_the_inputs_once(cluster, tmp_path):
    seen = []
    results = list(spread(multiply, Traveller(tmp_path, 3), range(40), seen.append, cluster.staff().address))
    assert [value for value, _ in results] == [3 * item for item in range(40)]
    assert {process for _, process in results} == {int(file.name.split("-")[1]) for file in tmp_path.iterdir()}
    assert [file.read_text() for file in tmp_path.iterdir()] == ["x", "x"]
    assert seen == sorted(seen) and seen[-1] == 1


def test_a_refusal_on_a_worker_is_raised_here(cluster, tmp_path):
    with pytest.raises(InputError, match="-1 is negative"):
        list(spread(multiply, Traveller(tmp_path, 3), [1, -1], scheduler=cluster.staff().address))


def test_another_version_on_the_cluster_is_refused(cluster):
    class Outdated:
        def run(self, ask, on_error):
            return {"tcp://127.0.0.1:1": "0.0.1"}

        def run_on_scheduler(self, ask):
            return ask()

    with pytest.raises(InputError, match=r"has Almanac 0\.0\.1"):
        module._check_workers(Outdated(), cluster.address)


def test_the_run_survives_the_loss_of_every_worker_that_held_the_inputs(cluster, tmp_path):
    values = []
    for value, _ in spread(multiply, Traveller(tmp_path, 2), range(30), scheduler=cluster.staff().address):
        values.append(value)
        if len(values) == 3:
            cluster.kill(cluster.workers[0])
        if len(values) == 12:
            cluster.kill(cluster.workers[1])
            cluster.staff(1)
    assert values == [2 * item for item in range(30)]


def test_a_cluster_without_workers_or_whose_scheduler_dies_ends_the_run_with_a_message(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "WORKERLESS_SECONDS", 0.5)
    with local_cluster(tmp_path) as empty:
        with pytest.raises(ConnectionError, match="has had no worker"):
            list(spread(multiply, Traveller(tmp_path, 1), [1], scheduler=empty.address))
        monkeypatch.setattr(module, "CONNECTION_SECONDS", 2.0)
        with pytest.raises(ConnectionError, match="stopped answering"):
            list(spread(multiply, Traveller(tmp_path, 1), [1], lambda _: empty.kill(empty.scheduler), empty.address))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(module, "CONNECTION_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            list(spread(multiply, Traveller(tmp_path, 1), [1], scheduler=address))
        with pytest.raises(InputError, match="Write tcp://HOST:8786"):
            list(spread(multiply, Traveller(tmp_path, 1), [1], scheduler=address.replace("tcp", "tpc")))


def test_a_refused_connection_leaves_no_client_to_hang_at_exit(tmp_path):
    from distributed import Client

    with socket.socket() as reserved, pytest.raises(InputError, match="TLS settings") as refusal:
        reserved.bind(("127.0.0.1", 0))
        list(spread(multiply, Traveller(tmp_path, 1), [1], scheduler=f"tls://127.0.0.1:{reserved.getsockname()[1]}"))
    assert refusal.tb and not [x for x in gc.get_objects() if type(x) is Client and x.status != "closed"]


def test_without_the_extra_the_message_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"almanac-alm\[cluster\]"):
        list(spread(multiply, Traveller(tmp_path, 1), [1], scheduler="never-reached"))


def test_inputs_travel_once_for_several_rounds(cluster, tmp_path):
    with spreading(multiply, Traveller(tmp_path, 3), scheduler=cluster.staff().address) as run:
        assert [[value for value, _ in run(items)] for items in ([1, 2], [1, 4, 5])] == [[3, 6], [3, 12, 15]]
    assert {file.read_text() for file in tmp_path.iterdir()} == {"x"}
