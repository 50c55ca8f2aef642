"""Running Python-bound work on a process pool, once there is enough to repay starting one.

When a worker dies, what it was given is tried again, one item at a time. Only an item that kills a
worker of its own is given up.
"""

import gc
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from typing import Generic

from . import _parallel
from ._parallel import Answer, Item
from ._progress import progress_bar

DIED = (
    "The process that was working on this population died twice, most likely for lack of memory. "
    "Run it alone, or with fewer replicates or a shorter horizon."
)
_PATIENCE = 2.0  # seconds of work that make it worth starting other processes
_MOST_TASKS = 200
# Otherwise glibc hands each freed array back to the system, which costs a fifth of a small job.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}


def _each(function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    return [function(item) for item in items]


def _worker_died(error: BaseException) -> bool:
    return isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"  # Dask's


@contextmanager
def _own_pool(workers: int) -> Iterator[Executor]:
    import loky  # its processes, unlike the standard library's, do not rerun the user's script

    pool = loky.ProcessPoolExecutor(
        workers, timeout=10, env=_KEEP_MEMORY, initializer=gc.set_threshold, initargs=(100_000,)
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


class _Work(Generic[Item, Answer]):
    """A function and its items. A task is a list of indices into the items."""

    def __init__(self, function: Callable[[Item], Answer], items: Sequence[Item]) -> None:
        self.function = function
        self.items = items

    def run_locally(self, workers: int) -> Generator[tuple[int, Answer], None, int]:
        """Work in this process while the rest looks quick. Returns how many items were done."""
        start = 0.0
        for done, item in enumerate(self.items):
            if done == 1:  # the first is not timed, because it loads the kernels
                start = time.monotonic()
            spent = time.monotonic() - start if done > 1 else 0
            to_come = spent / max(done - 1, 1) * (len(self.items) - done)
            if workers > 1 and spent > 0.1 * _PATIENCE and to_come > 2 * _PATIENCE:
                return done
            yield done, self.function(item)
        return len(self.items)

    def run_on(
        self, pool: Executor, tasks: deque[list[int]], at_once: int
    ) -> Generator[tuple[int, Answer], None, list[list[int]]]:
        """Run tasks until none is left or a worker dies. Returns the tasks that were lost."""
        running: dict[Future[list[Answer]], list[int]] = {}
        lost: list[list[int]] = []
        try:
            while running or (tasks and not lost):
                while tasks and not lost and len(running) < at_once:
                    task = tasks.popleft()
                    own = [self.items[place] for place in task]
                    try:
                        running[_parallel.submit(pool, _each, self.function, own)] = task
                    except BrokenExecutor:
                        lost.append(task)
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    task = running.pop(future)
                    if (error := future.exception()) and _worker_died(error):
                        lost.append(task)
                    else:
                        yield from zip(task, future.result(), strict=True)
        finally:
            for future in running:
                future.cancel()
        return lost


def each_when_done(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    executor: Executor | None,
    given_up: Callable[[Item], Answer],
) -> Iterator[tuple[int, Answer]]:
    """Yield each item's index and result, in any order. ``given_up`` stands in for a lost one."""
    work = _Work(function, items)
    workers = _parallel.thread_count()
    done = 0 if executor else (yield from work.run_locally(workers))
    rest = list(range(done, len(items)))
    tasks = deque(rest[part] for part in _parallel.slices(len(rest), 1 + len(rest) // _MOST_TASKS))
    if executor:
        tasks.extend((yield from work.run_on(executor, tasks, len(tasks))))
    while tasks:
        with _own_pool(workers) as pool:
            lost = yield from work.run_on(pool, tasks, 2 * workers)
        suspects = deque([place] for task in lost for place in task)
        while suspects:
            with _own_pool(1) as pool:
                for (place,) in (yield from work.run_on(pool, suspects, 1)):
                    yield place, given_up(items[place])


def map_on_all_cores(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    executor: Executor | None,
    given_up: Callable[[Item], Answer],
    label: str,
    progress: bool | None,
) -> list[Answer]:
    answers = {}
    with progress_bar(len(items), label, progress) as bar:
        for place, answer in each_when_done(function, items, executor, given_up):
            answers[place] = answer
            bar.update()
    return [answers[place] for place in range(len(items))]
