"""Running a study: hand out the missing chunks, a few at a time, and store each as it returns."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager
from functools import partial
from typing import Any

from causalci.common._checks import check_flag, check_integer
from causalci.common._errors import OptionError
from causalci.study._engines import Engine, open_engine
from causalci.study._load import load
from causalci.study._reading import summarize
from causalci.study._replicate import Chunk, Outcome, Task
from causalci.study._spec import Study
from causalci.study._store import Store, is_claimed, to_folder
from causalci.study._summary import Summary
from causalci.study._workers import Step, worker_settings

_WORKER_DIED = "WorkerDied: the process that ran this replication ended each time, by a crash or for lack of memory"


def run(
    study: Study | str | os.PathLike[str] | Callable[[], Study],
    out: str | os.PathLike[str],
    *,
    executor: Any = "local",
    workers: int | None = None,
    shard: tuple[int, int] | None = None,
    progress: bool | None = None,
) -> Summary | None:
    """Compute whatever the folder `out` lacks of a study. No choice made here changes the results.

    Parameters
    ----------
    study
        A `Study`, the name of one, the path of a TOML file, or a function that returns a `Study`. Under MPI, only
        rank 0 reads the file or calls the function.
    out
        The folder of results. It is made if need be.
    executor
        "local" for processes on this machine; "dask" for a Dask cluster on this machine, or a `distributed` client,
        cluster or scheduler address; "mpi" under `mpiexec`; or any `concurrent.futures.Executor`. What you pass in is
        left running.
    workers
        How many to start, by default one per usable CPU; with 1, "local" runs in this process. For workers that
        exist already, how many to keep busy.
    shard
        (k, n) does the k-th of n parts, with k from 1. The parts may run at once, into one folder.
    progress
        Whether to show a bar. By default one appears on a terminal or in a notebook once work passes a second.

    Returns
    -------
    Summary or None
        None in a process that did only a part: a shard, or an MPI rank other than 0.

    Raises
    ------
    OptionError
        The specification is wrong, or the folder holds another.
    OSError
        The disk or the executor failed. Finished chunks are kept, and running again resumes.

    Examples
    --------
    >>> run(load("quick").replace(replications=2), "tiny", workers=1)
    <Summary 'quick': 18 rows, complete, 0 failures>
    """
    if executor != "mpi":  # A mistake is then found before any cluster starts.
        study = _to_study(study)
    folder = to_folder(out)
    part, parts = _check_shard(shard)
    workers = None if workers is None else check_integer("workers", workers, least=1, most=100_000)
    progress = None if progress is None else check_flag("progress", progress)
    # The engine comes first: were one MPI rank to fail outside it, the others would wait for ever.
    with open_engine(executor, workers) as engine:
        if engine is None:
            return None
        study = _to_study(study)
        with worker_settings():
            if not is_claimed(folder):
                _try_designs(study)
            store = Store.claim(folder, study)
            # Dealing each cell's chunks round the shards spreads the costly cells.
            every = [chunk for cell in range(len(study._cells)) for chunk in store.chunks(cell)]
            _complete(study, store, every[part - 1 :: parts], engine, progress)
    return summarize(folder) if shard is None else None


def _to_study(given: Study | str | os.PathLike[str] | Callable[[], Study]) -> Study:
    source = given() if callable(given) else given
    return source if isinstance(source, Study) else load(source)


def _check_shard(shard: object) -> tuple[int, int]:
    if shard is None:
        return 1, 1
    if not (isinstance(shard, tuple | list) and len(shard) == 2):
        raise OptionError(f"shard must be a pair (k, n), but is {shard!r}")
    parts = check_integer("the number of shards", shard[1], least=1)
    return check_integer("the shard's number", shard[0], least=1, most=parts), parts


def _try_designs(study: Study) -> None:
    """Refuse a bad parameter of one of the library's designs before the folder is bound to it."""
    for number, cell in enumerate(study._cells):
        if "source" not in cell.stored:
            try:
                study.sample(number, 0)
            except OptionError as error:
                raise OptionError(f"design {cell.stored['design']!r}: {error}") from None


def _task(study: Study, fingerprint: str, chunk: Chunk) -> Task:
    return Task(fingerprint, study.seed, study._cells[chunk.cell], study._procedures, chunk)


def _complete(study: Study, store: Store, chunks: Sequence[Chunk], engine: Engine, progress: bool | None) -> None:
    # Early replications of every cell go first, so that an unfinished study already says something about each.
    pending = deque(sorted((chunk for chunk in chunks if not store.has(chunk)), key=lambda chunk: chunk.first))
    if not pending:
        return
    engine.start(partial(_task, study, store.fingerprint), len(pending))
    total, left = (sum(chunk.stop - chunk.first for chunk in group) for group in (chunks, pending))
    with _bar(study.name, total, total - left, progress) as advance:

        def keep(chunk: Chunk, content: bytes) -> None:
            store.write(chunk, content)
            advance(chunk.stop - chunk.first)

        try:
            while pending:
                if suspects := _run_until_loss(engine, pending, keep):
                    engine.recover()
                    for chunk in suspects:
                        keep(chunk, _run_suspect(engine, chunk))
        except (BrokenExecutor, CancelledError) as error:
            raise ChildProcessError(
                f"the executor stopped working ({error!r:.200}). Finished chunks are kept: run again to resume"
            ) from error


def _run_until_loss(engine: Engine, pending: deque[Chunk], keep: Callable[[Chunk, bytes], None]) -> list[Chunk]:
    """Run the pending chunks until they are done or a worker dies, and return those that a death cut short."""
    in_flight: dict[Future[Any], Chunk] = {}
    suspects: list[Chunk] = []
    try:
        while in_flight or (pending and not suspects):
            while pending and not suspects and len(in_flight) < engine.window():
                chunk = pending.popleft()
                in_flight[_submit(engine, Task.run, chunk)] = chunk
            for future in sorted(engine.finished(in_flight), key=_failed):  # Store results before any error is raised.
                chunk, content = in_flight.pop(future), _result(engine, future)
                if content is None:
                    suspects.append(chunk)
                else:
                    keep(chunk, content)
    finally:
        engine.abandon(in_flight)
    return suspects


def _run_suspect(engine: Engine, chunk: Chunk) -> bytes:
    """Run a chunk alone. If that kills a worker too, find the replications that do, and record them as failures."""

    def outcomes(first: int, stop: int) -> list[list[Outcome]]:
        found = _result(engine, _submit(engine, Task.outcomes, Chunk(chunk.cell, first, stop)))
        if found is not None:
            return list(found)
        engine.recover()
        if stop - first == 1:
            return [[_WORKER_DIED] * len(task.procedures)]
        middle = (first + stop) // 2
        return outcomes(first, middle) + outcomes(middle, stop)

    task = engine.tasks(chunk)
    return task.to_file(outcomes(chunk.first, chunk.stop))


def _submit(engine: Engine, step: Step, chunk: Chunk) -> "Future[Any]":
    """Submit a task. An executor that broke since the last one refuses it, which counts as the task's error."""
    try:
        return engine.submit(step, chunk)
    except BrokenExecutor as error:
        future: Future[Any] = Future()
        future.set_exception(error)
        return future


def _failed(future: "Future[Any]") -> bool:
    return future.cancelled() or future.exception() is not None


def _result(engine: Engine, future: "Future[Any]") -> Any:
    """Return a task's result, or None if its worker died."""
    while not future.done():
        engine.finished([future])
    error = future.exception()
    return None if error is not None and engine.lost_worker(error) else future.result()


@contextmanager
def _bar(name: str, total: int, done: int, progress: bool | None) -> Iterator[Callable[[int], object]]:
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if progress is None else progress):
        yield lambda count: None
        return
    from tqdm.auto import tqdm

    with tqdm(desc=name, total=total, initial=done, unit=" data sets", delay=0 if progress else 1, smoothing=0) as bar:
        yield bar.update
