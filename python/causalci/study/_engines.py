"""The executors that a study runs on, behind one small interface. They do all the scheduling."""

import importlib
import inspect
import logging
import multiprocessing
import pickle
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any

from causalci._core import cpus
from causalci.common._checks import suggest
from causalci.common._errors import OptionError
from causalci.study._replicate import Chunk, Task
from causalci.study._workers import (
    Step,
    numba_layer,
    process_identity,
    run_anywhere,
    run_here,
    run_locally,
    start_local_worker,
)

Tasks = Callable[[Chunk], Task]

_NAMES = ("local", "dask", "mpi")
_TASKS_PER_WORKER = 2  # One running and one waiting, so that no worker idles while its result is stored.
_CONNECT_SECONDS = 30
_POLL_SECONDS = 0.5
_SECONDS_BETWEEN_COUNTS = 1.0
_SECONDS_BEFORE_NOTICE = 5.0  # Without a worker. Dask restarts one that crashed in less.
_SECONDS_PAUSED = 15.0  # With no task running. By then Dask has spilled and collected all that it can.
_MOST_WORKERS_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more.

_log = logging.getLogger("causalci")


class Engine:
    """Runs each task in the calling thread. Subclasses hand them to workers."""

    tasks: Tasks

    def start(self, tasks: Tasks, count: int) -> None:
        """Prepare for `count` chunks."""
        self.tasks = tasks

    def submit(self, step: Step, chunk: Chunk) -> "Future[Any]":
        future: Future[Any] = Future()
        future.set_result(run_here(step, self.tasks(chunk)))
        return future

    def window(self) -> int:
        """Return how many tasks may be in flight now."""
        return 1

    def finished(self, futures: "Collection[Future[Any]]") -> "set[Future[Any]]":
        """Wait a moment for some of the tasks to finish, and return those that have."""
        return wait(futures, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED).done

    def lost_worker(self, error: BaseException) -> bool:
        """Return whether a task's error means that its worker died, and that `recover` can go on from there."""
        return False

    def recover(self) -> None:
        """Be ready for tasks again after a worker died."""

    def abandon(self, futures: "Iterable[Future[Any]]") -> None:
        """Give up on tasks in flight. Workers that are ours need no telling: they end with the run."""


class _LocalPool(Engine):
    def __init__(self, workers: int) -> None:
        self._workers = min(workers, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else workers
        self._pool: ProcessPoolExecutor | None = None

    def start(self, tasks: Tasks, count: int) -> None:
        self.tasks, self._workers = tasks, min(self._workers, count)
        self._open()

    def submit(self, step: Step, chunk: Chunk) -> "Future[Any]":
        return super().submit(step, chunk) if self._pool is None else self._pool.submit(run_locally, step, chunk)

    def window(self) -> int:
        return 1 if self._pool is None else _TASKS_PER_WORKER * self._workers

    def lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def recover(self) -> None:
        self.close()
        if sys.platform == "linux" and numba_layer() == "omp":  # It ends any forked process that runs parallel code.
            _log.warning(
                "causalci: a worker died, as it must if it uses Numba's OpenMP threads after this process has, so the "
                "study goes on in this process alone. To use several, set NUMBA_THREADING_LAYER=forksafe"
            )
        else:
            self._open()

    def _open(self) -> None:
        # A fork needs no `__main__` guard and carries lambdas and a notebook's functions. It is safe only on Linux.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        stopped, self._stop = context.Pipe(duplex=False)
        self._stopped = stopped
        self._pool = ProcessPoolExecutor(self._workers, context, start_local_worker, (self.tasks, stopped))
        try:
            self._pool.submit(int).result()
        except (BrokenExecutor, pickle.PicklingError, AttributeError) as error:
            raise ChildProcessError(
                "the worker processes cannot start. Define your designs and methods at the top level of a module and "
                "call run() under `if __name__ == '__main__':`, or pass workers=1"
            ) from error

    def close(self) -> None:
        """End the workers at once, whatever they are doing: all that is finished has been stored."""
        if self._pool is not None:
            self._stop.send_bytes(b"")
            self._pool.shutdown()
            self._pool = None
            self._stop.close()
            self._stopped.close()


class _AnyExecutor(Engine):
    def __init__(self, executor: Executor, workers: int) -> None:
        self._executor, self._workers = executor, workers

    def submit(self, step: Step, chunk: Chunk) -> "Future[Any]":
        return self._executor.submit(run_anywhere, step, self.tasks(chunk), process_identity())

    def window(self) -> int:
        return _TASKS_PER_WORKER * self._workers

    def abandon(self, futures: "Iterable[Future[Any]]") -> None:
        for future in futures:
            future.cancel()


class _Dask(_AnyExecutor):
    """Dask reruns the tasks of a lost worker itself, and gives up only on one that keeps killing workers."""

    def __init__(self, client: Any, workers: int | None) -> None:
        super().__init__(client.get_executor(pure=False), workers or 1)
        self._client = client
        self._follows_cluster = workers is None
        self._next_count = 0.0
        self._empty_since: float | None = None
        self._said_empty = False
        self._stalled_since: float | None = None

    def window(self) -> int:
        self._count_workers()
        return super().window()

    def finished(self, futures: "Collection[Future[Any]]") -> "set[Future[Any]]":
        done = super().finished(futures)
        if done:
            self._stalled_since = None
        else:
            self._count_workers()
        return done

    def _count_workers(self) -> None:
        """Follow the workers as they come and go. With none, the run waits, because a queue may yet supply some."""
        now = time.monotonic()
        if now < self._next_count:
            return
        self._next_count = now + _SECONDS_BETWEEN_COUNTS
        workers = self._describe_workers()
        self._check_paused(workers, now)
        threads = sum(worker["nthreads"] for worker in workers if worker["status"] != "paused")
        if self._follows_cluster:
            self._workers = max(threads, 1)
        if workers:
            if self._said_empty:
                _log.warning("causalci: the Dask cluster has workers, and the study goes on")
            self._empty_since, self._said_empty = None, False
        elif self._empty_since is None:
            self._empty_since = now
        elif not self._said_empty and now - self._empty_since >= _SECONDS_BEFORE_NOTICE:
            self._said_empty = True
            _log.warning(
                "causalci: the Dask cluster has no worker, so the study is waiting for one. Their jobs may be queued, "
                "or may have ended, as at a time limit. Finished chunks are kept: add workers, or stop and run again "
                "to resume"
            )

    def _describe_workers(self) -> list[dict[str, Any]]:
        """Newer versions of Dask describe only the first few unless they are asked for all."""
        describe = self._client.scheduler_info
        every = {"n_workers": -1} if "n_workers" in inspect.signature(describe).parameters else {}
        return list(describe(**every)["workers"].values())

    def _check_paused(self, workers: list[dict[str, Any]], now: float) -> None:
        """A worker pauses near its memory limit, and keeps its tasks. With none running, nothing will free memory."""
        paused = sum(worker["status"] == "paused" for worker in workers)
        if not paused or any(worker["metrics"].get("task_counts", {}).get("executing") for worker in workers):
            self._stalled_since = None
        elif self._stalled_since is None:
            self._stalled_since = now
        elif now - self._stalled_since >= _SECONDS_PAUSED:
            raise ChildProcessError(
                f"{paused} Dask worker(s) have paused for lack of memory, and no task is running. Restart them with a "
                "larger memory_limit, or with memory_limit=0 for none. Finished chunks are kept: run again to resume"
            )

    def lost_worker(self, error: BaseException) -> bool:
        return isinstance(error, _library("distributed", "dask").KilledWorker)


@contextmanager
def open_engine(executor: Any, workers: int | None) -> Iterator[Engine | None]:
    """Yield the engine, and stop whatever was started for it. An MPI worker serves here, and then gets None."""
    with ExitStack() as stack:
        if isinstance(executor, Executor):
            yield _AnyExecutor(executor, workers or getattr(executor, "_max_workers", None) or cpus.usable())
        elif executor == "local" and workers == 1:
            yield Engine()
        elif executor == "local":
            pool = _LocalPool(workers or cpus.usable())
            stack.callback(pool.close)
            yield pool
        elif executor == "mpi":
            if workers is not None:
                raise OptionError("workers cannot be set for MPI: mpiexec -n N starts N - 1 of them")
            _check_mpi_world()
            ranks = stack.enter_context(_library("mpi4py.futures", "mpi").MPICommExecutor())
            yield None if ranks is None else _AnyExecutor(ranks, ranks.num_workers)
        else:
            yield _Dask(_dask_client(executor, workers, stack), workers)


def _check_mpi_world() -> None:
    """Refuse a world of one. Tasks that cannot find each other are each rank 0, and each would run the whole study."""
    if _library("mpi4py.MPI", "mpi").COMM_WORLD.Get_size() == 1:
        raise OptionError(
            "the MPI executor needs at least 2 ranks, but this process is in a world of one. Start it with mpiexec "
            "or srun. If you did, the launcher does not match mpi4py's MPI library, most likely because srun has no "
            "PMI plugin: try srun --mpi=pmix or --mpi=pmi2 (srun --mpi=list shows them), or that library's own mpiexec"
        )


def _dask_client(executor: Any, workers: int | None, stack: ExitStack) -> Any:
    if hasattr(executor, "get_executor"):
        return executor
    is_address = isinstance(executor, str) and ":" in executor
    if not (executor == "dask" or is_address or hasattr(executor, "scheduler_address")):
        raise OptionError(
            "executor must be 'local', 'dask', 'mpi', a concurrent.futures.Executor, or a Dask client, cluster or "
            f"scheduler address, but is {executor!r:.60}{suggest(executor, _NAMES)}"
        )
    distributed = _library("distributed", "dask")
    if executor == "dask":
        cluster = distributed.LocalCluster(
            n_workers=workers or cpus.usable(),
            threads_per_worker=1,
            memory_limit=0,  # None, as for local workers. Dask would kill a task for taking more than its equal share.
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Without a dashboard it still serves a status page.
        )
        executor = stack.enter_context(cluster)
    try:
        return stack.enter_context(distributed.Client(executor, timeout=_CONNECT_SECONDS, set_as_default=False))
    except ValueError as error:
        raise OptionError(f"{executor!r} is not a Dask scheduler's address, such as tcp://HOST:8786: {error}") from None


def _library(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except (ImportError, RuntimeError) as error:  # mpi4py raises the second when it finds no MPI library.
        raise OptionError(f"this executor needs {module} ({error}): pip install 'causalci[{extra}]'") from error
