"""Running work on several cores, with results that do not depend on how many.

Kernels release the GIL and run on ordinary threads. Unlike numba's own thread pools, these are
safe inside any executor that a user brings: threads, forked processes or Dask workers.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numba

from ..errors import InputError
from ._progress import inside_task, is_inside_task, progress_bar
from ._release import code_release

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def thread_count() -> int:
    """Every core, unless NUMBA_NUM_THREADS or ``numba.set_num_threads`` asks for fewer."""
    if is_inside_task():
        return 1
    try:
        numba.threading_layer()
    except ValueError:  # asking would start numba's threads, and fix multiprocessing's start method
        return int(getattr(numba.config, "NUMBA_NUM_THREADS", os.cpu_count() or 1))
    return numba.get_num_threads()


def _as_task(release: str, function: Callable[..., Answer], *arguments: Any) -> Answer:
    """Check the worker's release, and run the task with no nested threads or progress bars."""
    if release != code_release():
        raise InputError(
            f"A worker has pvakit {code_release()}, but this machine has {release}, so their "
            "figures could differ. Install the same pvakit on every worker, and restart them."
        )
    before = is_inside_task()
    inside_task.active = True
    try:
        return function(*arguments)
    finally:
        inside_task.active = before


def submit(pool: Executor, function: Callable[..., Answer], *arguments: Any) -> Future[Answer]:
    return pool.submit(_as_task, code_release(), function, *arguments)


def each_in_order(
    function: Callable[[Item], Answer], items: Sequence[Item], executor: Executor | None = None
) -> Iterator[Answer]:
    """Yield ``function`` of each item, worked out on threads or on ``executor``."""
    if executor is None and (len(items) < 2 or thread_count() == 1):
        yield from map(function, items)
        return
    pool = executor or ThreadPoolExecutor(min(len(items), thread_count()))
    futures: deque[Future[Answer]] = deque()
    try:
        futures.extend(submit(pool, function, item) for item in items)
        while futures:
            yield futures.popleft().result()
    finally:
        for future in futures:
            future.cancel()
        if executor is None:
            pool.shutdown()


def map_in_order(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    *,
    executor: Executor | None = None,
    label: str = "",
    progress: bool | None = False,
) -> list[Answer]:
    """The answers of ``each_in_order`` as a list, with a progress bar if one is wanted."""
    if progress is False:
        return list(each_in_order(function, items, executor))
    answers = []
    with progress_bar(len(items), label, progress) as bar:
        for answer in each_in_order(function, items, executor):
            answers.append(answer)
            bar.update()
    return answers


def slices(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
