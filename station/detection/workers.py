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
