"""A real Dask scheduler and two worker processes on the loopback interface, and work for them to do."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from almanac.errors import InputError
from almanac.parallel import in_order
from tests.support import ROOT

_SCHEDULER = """
import asyncio, sys
from distributed import Scheduler

async def main():
    options = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    async with Scheduler(scheduler_file=sys.argv[1], **options) as scheduler:
        await scheduler.finished()

asyncio.run(main())
"""
_WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    options = dict(host="127.0.0.1", nthreads=1, memory_limit=0, dashboard=False, dashboard_address="127.0.0.1:0")
    async with Worker(sys.argv[1], local_directory=sys.argv[2], **options) as worker:
        await worker.finished()

asyncio.run(main())
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.workers = folder, []
        self.scheduler = self._start(_SCHEDULER, folder / "scheduler.json")
        self.address = ""

    def _start(self, code, *arguments):
        command = [sys.executable, "-c", code, *map(str, arguments)]
        return subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def find_address(self):
        for _ in range(1200):
            try:
                self.address = json.loads((self.folder / "scheduler.json").read_text(encoding="utf-8"))["address"]
                return
            except (OSError, ValueError):
                assert self.scheduler.poll() is None, "the scheduler did not start"
                time.sleep(0.1)
        raise TimeoutError("the scheduler did not start")

    def staff(self, count=2):
        """Bring the live workers back to `count`."""
        from distributed import Client

        self.workers = [worker for worker in self.workers if worker.poll() is None]
        self.workers += [self._start(_WORKER, self.address, self.folder) for _ in range(count - len(self.workers))]
        with Client(self.address, set_as_default=False, timeout=60) as client:
            client.wait_for_workers(count, timeout=120)
        return self

    def tasks_done(self):
        from distributed import Client

        with Client(self.address, set_as_default=False, timeout=60) as client:
            return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    def kill(self, process):
        process.kill()
        process.wait()


@contextmanager
def local_cluster(folder):
    cluster = Cluster(folder)
    try:
        cluster.find_address()
        yield cluster
    finally:
        for process in [*cluster.workers, cluster.scheduler]:
            cluster.kill(process)


@dataclass
class Traveller:
    """Shared inputs that note each process in which they arrive."""

    folder: Path
    factor: int

    def __setstate__(self, state):
        self.__dict__.update(state)
        with (self.folder / f"arrived-{os.getpid()}").open("a", encoding="utf-8") as file:
            file.write("x")


def multiply(shared, item):
    if item < 0:
        raise InputError(f"{item} is negative.")
    time.sleep(0.03)
    return sum(in_order(lambda part: part * shared.factor, [item, 0])), os.getpid()
