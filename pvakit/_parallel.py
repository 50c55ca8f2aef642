"""Running work on several cores, with results that do not depend on how many.

Kernels release the GIL and run on ordinary threads. Unlike numba's own thread pools, these are
safe inside any executor that a user brings: threads, forked processes or Dask workers.
"""

import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numba
import numba.extending
from llvmlite import ir

from ._release import code_release
from .errors import InputError

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Function = TypeVar("Function", bound=Callable[..., Any])

_inside_task = threading.local()


def kernel(function: Function) -> Function:
    """Compile with numba, cache on disk, and divide by zero as NumPy does."""
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)


@numba.extending.intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """``a * b + c`` for floats in a kernel, in one instruction where the processor has it.

    Left to choose such fusions itself (fastmath), the compiler chooses differently for freshly
    compiled code and for cached code, and the same seed then gives different last digits.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        double = values[0].type
        function_type = ir.FunctionType(double, [double] * 3)
        fused = builder.module.declare_intrinsic("llvm.fmuladd", [double], function_type)
        return builder.call(fused, values)

    return numba.float64(numba.float64, numba.float64, numba.float64), emit


def thread_count() -> int:
    """Every core, unless NUMBA_NUM_THREADS or ``numba.set_num_threads`` asks for fewer."""
    return 1 if getattr(_inside_task, "active", False) else numba.get_num_threads()


def progress_bar(total: int, label: str, show: bool | None = None) -> Any:
    """A bar on standard error. By default it appears only once a run has lasted two seconds."""
    from tqdm import tqdm

    hidden = show is False or (show is None and getattr(_inside_task, "active", False))
    return tqdm(
        total=total,
        desc=label,
        delay=0 if show else 2,
        mininterval=0.1 if sys.stderr.isatty() else 2,
        leave=False,
        file=sys.stderr,
        **({"disable": True} if hidden else {}),  # otherwise TQDM_DISABLE decides
    )


def _as_task(release: str, function: Callable[..., Answer], *arguments: Any) -> Answer:
    """The cores are busy already, so a task starts no threads and no bars of its own."""
    if release != code_release():
        raise InputError(
            f"A worker has pvakit {code_release()}, but this machine has {release}, so their "
            "figures could differ. Install the same pvakit on every worker, and restart them."
        )
    before = getattr(_inside_task, "active", False)
    _inside_task.active = True
    try:
        return function(*arguments)
    finally:
        _inside_task.active = before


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
