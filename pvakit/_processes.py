"""Work that is mostly Python, on other processes once there is enough of it."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial

from . import _parallel
from ._parallel import Answer, Item

_PATIENCE = 2.0  # seconds of work that make it worth starting other processes
_MOST_TASKS = 200


def _each(function: Callable[[Item], Answer], items: Sequence[Item]) -> list[Answer]:
    return [function(item) for item in items]


def _in_parts(
    function: Callable[[Item], Answer], items: Sequence[Item], executor: Executor | None
) -> Iterator[list[Answer]]:
    done = 0
    workers = _parallel.thread_count()
    if executor is None:
        yield _each(function, items[:1])  # not timed, because it loads the kernels
        done = 1
        start = time.monotonic()
        while done < len(items):
            spent = time.monotonic() - start
            to_come = spent / done * (len(items) - done)
            if workers > 1 and spent > 0.1 * _PATIENCE and to_come > 2 * _PATIENCE:
                break
            yield [function(items[done])]
            done += 1
    rest = items[done:]
    tasks = [rest[part] for part in _parallel.slices(len(rest), 1 + len(rest) // _MOST_TASKS)]
    if executor is not None:
        yield from _parallel.each_in_order(partial(_each, function), tasks, executor)
    elif rest:
        import loky  # its processes, unlike the standard library's, do not rerun the user's script

        with loky.ProcessPoolExecutor(workers, timeout=10) as pool:
            yield from _parallel.each_in_order(partial(_each, function), tasks, pool)


def map_on_all_cores(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    executor: Executor | None,
    label: str,
    progress: bool | None,
) -> list[Answer]:
    answers: list[Answer] = []
    with _parallel.progress_bar(len(items), label, progress) as bar:
        for part in _in_parts(function, items, executor):
            answers += part
            bar.update(len(part))
    return answers
