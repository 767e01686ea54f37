"""The state of a process that computes replications: one thread, and no warnings that the records already hold."""

import functools
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from causalci.common._errors import AssumptionWarning, DataWarning
from causalci.study._replicate import Chunk, Task

# Read by causalci, and by any library that is loaded later. threadpoolctl reaches those that are loaded already.
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

Step = Callable[[Task], Any]  # Task.run or Task.outcomes.

_local_tasks: Callable[[Chunk], Task]  # Set once in each local worker, and never in the process that started it.


def process_identity() -> tuple[str, int]:
    """Return what tells this process from the others of a cluster."""
    import platform

    return platform.node(), os.getpid()


@contextmanager
def worker_settings() -> Iterator[None]:
    """Let the calling process and its threads be workers for a while, and then put its settings back."""
    saved = {name: os.environ[name] for name in _THREAD_VARIABLES if name in os.environ}
    loaded = {pool.filepath for pool in _thread_pools()}
    try:
        with warnings.catch_warnings(), _apply_settings():
            yield
    finally:
        for name in _THREAD_VARIABLES:
            os.environ.pop(name, None)
        os.environ.update(saved)
        for pool in _thread_pools():
            if pool.filepath not in loaded:  # It read our variables as it loaded.
                pool.set_num_threads(_usual_threads(pool.internal_api))


def _thread_pools() -> list[Any]:
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return list(ThreadpoolController().lib_controllers)


def _usual_threads(library: str) -> int:
    """Return the number of threads with which a library such as "openblas" would start."""
    for name in (f"{library.upper()}_NUM_THREADS", "OMP_NUM_THREADS"):
        outermost = os.environ.get(name, "").partition(",")[0].strip()
        if outermost.isdecimal() and int(outermost) > 0:
            return int(outermost)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def numba_layer() -> str | None:
    """Return the library that runs Numba's threads, such as "omp", or None if none has started."""
    try:
        return str(sys.modules["numba"].threading_layer())
    except (KeyError, AttributeError, ValueError):
        return None


def run_here(step: Step, task: Task) -> Any:
    """Do a task in the calling thread, for which Numba keeps a limit of its own."""
    if numba_layer() is None:  # Setting a limit would start its threads.
        return step(task)
    numba = sys.modules["numba"]
    before = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        return step(task)
    finally:
        numba.set_num_threads(before)


def run_anywhere(step: Step, task: Task, driver: tuple[str, int]) -> Any:
    """Do a task on an executor whose workers somebody else started."""
    if process_identity() != driver:
        _become_worker_once()
    with _one_thread("openmp"):  # OpenMP keeps a limit for each thread, and this one is the executor's.
        return run_here(step, task)


def start_local_worker(tasks: Callable[[Chunk], Task], stop: Any) -> None:
    """Prepare a process of our own pool. Through a fork `tasks` arrives unpickled, so it may hold any function."""
    global _local_tasks
    _local_tasks = tasks
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the driver, which then stops its workers.
    threading.Thread(target=_leave_with_driver, args=(stop,), daemon=True).start()
    _become_worker()


def run_locally(step: Step, chunk: Chunk) -> Any:
    """Do a task in a process of our own pool."""
    return run_here(step, _local_tasks(chunk))


def _one_thread(api: str | None = None) -> Any:
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, api)


def _apply_settings() -> Any:
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    for category in (AssumptionWarning, DataWarning):
        warnings.simplefilter("ignore", category)
    return _one_thread()


def _become_worker() -> None:
    """Apply the settings for good. Only then may Numba's variable be set: it cannot change once threads start."""
    _apply_settings()
    if numba_layer() is None:
        os.environ["NUMBA_NUM_THREADS"] = "1"
        if "numba" in sys.modules:
            sys.modules["numba"].config.reload_config()


_become_worker_once = functools.cache(_become_worker)


def _leave_with_driver(stop: Any) -> None:
    """End this process when the driver says so or dies. A pool's workers would outlive a `kill -9` for ever."""
    from multiprocessing import connection, parent_process

    parent = parent_process()
    connection.wait([stop, parent.sentinel] if parent else [stop])
    os._exit(1)
