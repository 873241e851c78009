"""Run one job on many files, so that a failure or a crash costs only its own file."""

import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")
Outcomes = Iterator[tuple[Path, Result | BaseException]]

CONNECT_TIMEOUT_S = 15


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _worker() -> ProcessPoolExecutor:
    # A pool to each worker, because a crash breaks every task of the pool it happens in.
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def on_this_machine(
    job: Callable[[Path], Result], paths: list[Path], workers: int | None
) -> Outcomes[Result]:
    waiting = deque(paths)
    running: dict[Future[Result], tuple[Path, ProcessPoolExecutor]] = {}

    def start(worker: ProcessPoolExecutor) -> None:
        if not waiting:
            worker.shutdown()
            return
        try:
            future = worker.submit(job, waiting[0])
        except BrokenProcessPool:
            worker.shutdown()
            worker = _worker()
            future = worker.submit(job, waiting[0])
        running[future] = waiting.popleft(), worker

    try:
        for _ in range(min(workers or _cores(), len(paths))):
            start(_worker())
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                path, worker = running.pop(future)
                start(worker)
                yield path, future.exception() or future.result()
    finally:
        for _, worker in running.values():
            worker.shutdown(cancel_futures=True)


def on_cluster(
    job: Callable[[Path], Result], paths: list[Path], scheduler: str
) -> Outcomes[Result]:
    """Dask itself gives a dead worker's files to the others."""
    try:
        from distributed import Client, as_completed
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            'running on a scheduler needs Dask: pip install "salmon-station[cluster]"'
        ) from error
    try:
        client = Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from error
    with client:
        futures = {client.submit(job, path, pure=False): path for path in paths}
        for future in as_completed(futures, loop=client.loop):
            path = futures.pop(future)
            try:
                outcome = future.result()
            except Exception as error:  # noqa: BLE001 - it is handed on as this file's outcome
                outcome = error
            future.release()
            yield path, outcome
