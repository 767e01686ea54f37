"""Every engine gives the same results, and none loses or repeats work when something dies."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace

import pytest
import study_parts as parts
from study_parts import chunk_files, small_study, timeless

import causalci as cc
from causalci import study

HERE = str(Path(__file__).parent)
PREAMBLE = "import sys, study_parts as parts\nfrom causalci import study\n"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /proc")


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    figures = timeless(study.run(small_study(), tmp_path_factory.mktemp("serial"), workers=1))
    assert figures["complete"]
    assert figures["failures"] > 0
    assert [figures["rows"][2]["metrics"][name]["value"] for name in ("blas", "omp")] == [1, 1]
    return figures


@pytest.fixture(autouse=True)
def _children_find_the_parts_and_want_threads(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([HERE, *filter(None, [os.environ.get("PYTHONPATH")])]))
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")


def start(program, *arguments, launcher=(), **options):
    command = [*launcher, sys.executable, "-c", PREAMBLE + program, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def finish(process):
    try:
        return (*process.communicate(timeout=120), process.returncode)
    finally:
        process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def stamps(folder):
    return {path: (path.stat().st_ino, path.read_bytes()) for path in chunk_files(folder)}


@pytest.mark.parametrize("workers", [2, 3])
def test_local_workers(expected, tmp_path, workers):
    assert timeless(study.run(small_study(), tmp_path, workers=workers)) == expected
    assert os.environ["OMP_NUM_THREADS"] == "2"


def test_the_default_workers_are_the_cores_usable_cpus(tmp_path, monkeypatch):
    monkeypatch.setattr("causalci._core.cpus.usable", lambda: 3)
    assert pool_size(tmp_path, monkeypatch) == 3


@pytest.mark.parametrize("workers", [None, 64])
def test_windows_gets_no_more_workers_than_its_pool_takes(tmp_path, monkeypatch, workers):
    monkeypatch.setattr("causalci._core.cpus.usable", lambda: 128)
    monkeypatch.setattr("causalci.study._engines.sys", SimpleNamespace(platform="win32"))
    assert pool_size(tmp_path, monkeypatch, workers=workers) == 61


def pool_size(folder, monkeypatch, **options):
    """Return how many processes a study of 200 chunks asks for, without starting them."""

    def refuse(size, *arguments):
        raise LookupError(size)

    monkeypatch.setattr("causalci.study._engines.ProcessPoolExecutor", refuse)
    with pytest.raises(LookupError) as asked:
        study.run(small_study(replications=50, chunk_size=1), folder, **options)
    return asked.value.args[0]


def test_spawned_local_workers(expected, tmp_path, monkeypatch):
    monkeypatch.setattr("multiprocessing.get_context", lambda method=None: get_context("spawn"))
    assert timeless(study.run(small_study(), tmp_path / "named", workers=2)) == expected
    with pytest.raises(ChildProcessError, match="top level of a module"):
        study.run(small_study(lambda sample: (0, 1)), tmp_path / "lambda", workers=2)


@linux_only
def test_local_workers_take_lambdas(tmp_path):
    summary = study.run(small_study(lambda sample: {"away": os.getpid()}), tmp_path, workers=2)
    assert summary.failures == 0
    assert os.getpid() not in set(study.read_records(tmp_path)["away"])


@pytest.mark.parametrize("make", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_any_executor_is_used_and_left_running(expected, tmp_path, make):
    pytest.importorskip("sklearn")  # It loads OpenMP, whose limit belongs to each thread.
    with make(2) as executor:
        assert timeless(study.run(small_study(), tmp_path, executor=executor)) == expected
        assert executor.submit(int, "4").result() == 4


def test_tasks_in_flight_are_bounded(tmp_path):
    backlog = []

    class Counting(Executor):
        def submit(self, function, *arguments):
            backlog.append(len(backlog) + 1 - len(chunk_files(tmp_path)))
            future = Future()
            future.set_result(function(*arguments))
            return future

    study.run(small_study(parts.slope_interval), tmp_path, executor=Counting(), workers=3)
    assert (len(backlog), max(backlog)) == (16, 6)


@pytest.mark.parametrize("count", [3, 20])
def test_shards_split_the_work(expected, tmp_path, count):
    sizes = []
    for k in range(count, 0, -1):
        assert study.run(small_study(), tmp_path, workers=1, shard=(k, count)) is None
        sizes.append(len(chunk_files(tmp_path)) - sum(sizes))
    assert max(sizes) - min(sizes) == 1
    assert timeless(study.summarize(tmp_path)) == expected


def test_shards_and_a_duplicate_write_at_once(expected, tmp_path):
    program = "study.run(parts.small_study(), sys.argv[1], workers=1, shard=(int(sys.argv[2]), 2))"
    processes = [start(program, tmp_path / "new", k) for k in (1, 2, 2)]
    assert [finish(process) for process in processes] == [("", "", 0)] * 3
    assert timeless(study.summarize(tmp_path / "new")) == expected


def test_dask_by_client_by_address_and_with_a_lost_worker(expected, tmp_path):
    pytest.importorskip("distributed")
    program = """
from distributed import Client, LocalCluster
out = sys.argv[1]
with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                  scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster, Client(cluster) as client:
    study.run(parts.small_study(), out + "/client", executor=client)
    study.run(parts.small_study(), out + "/address", executor=cluster.scheduler_address)
    study.run(parts.small_study(study.Analysis(parts.dies_once, marker=out + "/died")), out + "/lost", executor=cluster)
    assert client.submit(int, "4").result() == 4
"""
    _, log, code = finish(start(program, tmp_path))
    assert code == 0, log
    assert timeless(study.summarize(tmp_path / "client")) == timeless(study.summarize(tmp_path / "address")) == expected
    assert (tmp_path / "died").exists()
    calm = study.run(
        small_study(study.Analysis(parts.dies_once, marker=f"{tmp_path}/died")), tmp_path / "calm", workers=1
    )
    assert timeless(study.summarize(tmp_path / "lost")) == timeless(calm)


def test_dask_with_nothing_to_start(expected, tmp_path):
    pytest.importorskip("distributed")
    _, log, code = finish(start("study.run(parts.small_study(), sys.argv[1], executor='dask', workers=1)", tmp_path))
    assert code == 0, log
    assert timeless(study.summarize(tmp_path)) == expected


def test_dask_says_when_no_worker_is_left_and_goes_on_with_the_next(tmp_path):
    """With 2 workers stated and 4 chunks, all are handed out before the loss, and the driver only waits."""
    pytest.importorskip("distributed")
    program = """
import logging, pathlib, threading, time
from distributed import LocalCluster
from causalci.study import _engines
_engines._SECONDS_BEFORE_NOTICE = _engines._SECONDS_BETWEEN_COUNTS = 0
out, told = pathlib.Path(sys.argv[1]), threading.Event()
logging.getLogger("causalci").addFilter(lambda record: told.set() or True)
def lose_the_worker_and_add_one():
    while not parts.chunk_files(out):
        time.sleep(0.01)
    cluster.scale(0)
    told.wait()
    cluster.scale(1)
with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
                  dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
    threading.Thread(target=lose_the_worker_and_add_one, daemon=True).start()
    print(study.run(parts.slow_study(0.5).replace(replications=1), out, executor=cluster, workers=2).complete)
"""
    output, log, code = finish(start(program, tmp_path))
    assert (output, code) == ("True\n", 0), log
    assert log.count("the Dask cluster has no worker") == 1


def test_our_dask_workers_have_no_share_of_memory_and_paused_ones_stop_the_run(tmp_path):
    pytest.importorskip("distributed")
    program = """
import dask
from distributed.core import Status
from causalci.study import _engines
_engines._SECONDS_PAUSED = 0
with dask.config.set({"distributed.worker.memory.pause": False}), _engines.open_engine("dask", 1) as engine:
    print([worker["memory_limit"] or 0 for worker in engine._describe_workers()])
    engine._client.run(lambda dask_worker: setattr(dask_worker, "status", Status.paused))
    try:
        study.run(parts.small_study(), sys.argv[1], executor=engine._client)
    except ChildProcessError as error:
        print(error)
"""
    output, log, code = finish(start(program, tmp_path))
    assert code == 0, log
    assert output.startswith("[0]\n1 Dask worker(s) have paused for lack of memory")


@linux_only
def test_a_library_that_a_method_loads_gets_its_threads_back(tmp_path):
    program = """
from causalci import simulate
from threadpoolctl import threadpool_info
def method(sample):
    import sklearn
    return {"threads": max(pool["num_threads"] for pool in threadpool_info())}
spec = study.Study(designs=[study.Design(simulate.random_dag, n=50, d=3)], methods=[method], replications=1)
before = {pool["filepath"] for pool in threadpool_info()}
print(study.run(spec, sys.argv[1], workers=1).to_dict()["rows"][0]["metrics"]["threads"]["value"])
print({pool["num_threads"] for pool in threadpool_info() if pool["filepath"] not in before})
"""
    output, log, code = finish(start(program, tmp_path))
    assert (output, code) == ("1.0\n{2}\n", 0), log


@linux_only
@pytest.mark.parametrize(("workers", "layer"), [(1, "omp"), (2, "omp"), (2, "workqueue")])
def test_a_method_may_use_numba_after_its_threads_have_started(tmp_path, monkeypatch, workers, layer):
    """The stand-in has Numba's rules: its variable is then fixed, and its OpenMP layer ends a forked process."""
    limits, driver = [4], os.getpid()
    numba = SimpleNamespace(
        threading_layer=lambda: layer, get_num_threads=lambda: limits[-1], set_num_threads=limits.append
    )
    monkeypatch.setitem(sys.modules, "numba", numba)
    monkeypatch.setenv("NUMBA_NUM_THREADS", "4")

    def method(sample):
        if layer == "omp" and os.getpid() != driver:
            os._exit(1)
        return {"limit": numba.get_num_threads(), "variable": int(os.environ["NUMBA_NUM_THREADS"])}

    spec = study.Study(designs=[study.Design(cc.simulate.random_dag, n=50, d=3)], methods=[method], replications=2)
    metrics = study.run(spec, tmp_path, workers=workers).to_dict()["rows"][0]["metrics"]
    assert (metrics["limit"]["value"], metrics["variable"]["value"], limits[-1]) == (1, 4, 4)


@pytest.fixture
def mpiexec():
    pytest.importorskip("mpi4py")
    found = shutil.which("mpiexec", path=Path(sys.executable).parent)
    if found is None:
        pytest.skip("the mpich wheel is not installed")
    return [found, "-launcher", "fork", "-iface", "lo", "-hosts", "127.0.0.1", "-n", "3"]


def test_mpi_runs_and_refuses_without_hanging(expected, tmp_path, mpiexec):
    program = """
summary = study.run(parts.small_study(), sys.argv[1], executor="mpi")
sys.stdout.write("worker\\n" if summary is None else "root\\n")
try:
    study.run(parts.small_study(seed=8), sys.argv[1], executor="mpi")
except ValueError:
    sys.stdout.write("refused\\n")
"""
    output, log, code = finish(start(program, tmp_path, launcher=mpiexec))
    assert code == 0, log
    assert sorted(output.split()) == ["refused", "root", "worker", "worker"]
    assert timeless(study.summarize(tmp_path)) == expected


@pytest.mark.parametrize("route", [["-m", "causalci"], ["-m", "mpi4py.futures", "-m", "causalci"]])
def test_mpi_from_the_command_line_prints_one_summary(tmp_path, mpiexec, route):
    arguments = [
        "study",
        "run",
        "quick",
        "--out",
        tmp_path / "mpi",
        "--replications",
        "5",
        "--executor",
        "mpi",
        "--json",
    ]
    process = subprocess.run([*mpiexec, sys.executable, *route, *arguments], capture_output=True, timeout=120)
    assert (process.returncode, process.stderr) == (0, b"")
    figures = json.loads(process.stdout)
    del figures["timing"]
    assert figures == timeless(study.run(study.load("quick").replace(replications=5), tmp_path / "here", workers=1))


@pytest.mark.parametrize(("holder", "code"), [("root", 0), ("others", 2)])
def test_only_mpis_rank_0_reads_the_studys_file(tmp_path, mpiexec, holder, code):
    for name in ("root", "others"):
        (tmp_path / name).mkdir()
    (tmp_path / holder / "s.toml").write_text(study.named_text("quick"))
    run = [sys.executable, "-m", "causalci", "study", "run", "s.toml", "--out=o", "--replications=1", "--executor=mpi"]
    ranks = ["1", "-wdir", tmp_path / "root", *run, ":", "-n", "1", "-wdir", tmp_path / "others", *run]
    assert subprocess.run([*mpiexec[:-1], *ranks], capture_output=True, timeout=120).returncode == code


def test_an_mpi_world_of_one_is_refused(tmp_path, mpiexec):
    arguments = ["-m", "causalci", "study", "run", "quick", "--out", tmp_path / "out", "--executor", "mpi"]
    command = [*mpiexec[:-1], "1", sys.executable, *arguments]
    process = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert process.returncode == 2
    assert "srun has no PMI plugin" in process.stderr
    assert not (tmp_path / "out").exists()


def test_mpi_resumes_after_a_lost_rank(tmp_path, mpiexec):
    spec = "parts.small_study(study.Analysis(parts.dies_once, marker=sys.argv[1] + '/died'))"
    program = f"study.run({spec}, sys.argv[1] + '/out', executor='mpi')"
    assert finish(start(program, tmp_path, launcher=mpiexec))[2] != 0
    assert not study.summarize(tmp_path / "out").complete
    again = small_study(study.Analysis(parts.dies_once, marker=f"{tmp_path}/died"))
    resumed, calm = (study.run(again, tmp_path / name, workers=1) for name in ("out", "calm"))
    assert timeless(resumed) == timeless(calm)


@linux_only
def test_a_lost_local_worker_is_replaced(tmp_path):
    spec = small_study(study.Analysis(parts.dies_once, marker=str(tmp_path / "died")))
    summary = study.run(spec, tmp_path / "lost", workers=2)
    assert (tmp_path / "died").exists()
    assert summary.failures == 0
    assert timeless(summary) == timeless(study.run(spec, tmp_path / "calm", workers=1))


@linux_only
def test_a_replication_that_always_kills_its_worker_is_a_failure(tmp_path):
    fatal = small_study().sample(2, 4).data[0, 0]
    summary = study.run(small_study(lambda s: os._exit(3) if s.data[0, 0] == fatal else (0, 1)), tmp_path, workers=2)
    assert summary.complete
    assert [row.failures for row in summary.rows] == [0, 0, 1, 0]
    assert summary.rows[2].errors[0].replication == 4
    assert summary.rows[2].errors[0].message.startswith("WorkerDied")


def test_a_broken_executor_of_the_callers_stops_the_run(tmp_path):
    spec = small_study(study.Analysis(parts.dies_once, marker=str(tmp_path / "died")))
    with ProcessPoolExecutor(1, get_context("spawn")) as executor, pytest.raises(ChildProcessError, match="resume"):
        study.run(spec, tmp_path / "out", executor=executor)
    resumed, calm = (study.run(spec, tmp_path / name, workers=1) for name in ("out", "calm"))
    assert timeless(resumed) == timeless(calm)


@linux_only
def test_kill_9_loses_nothing_and_leaves_no_workers(tmp_path):
    process = start("study.run(parts.slow_study(0.03), sys.argv[1], workers=2)", tmp_path / "out")
    wait_until(lambda: len(chunk_files(tmp_path / "out")) >= 3)
    process.kill()
    assert finish(process)[2] == -signal.SIGKILL  # It returns once every worker has closed the pipes by ending.
    before = stamps(tmp_path / "out")
    assert not study.summarize(tmp_path / "out").complete
    resumed, calm = (study.run(parts.slow_study(0.03), tmp_path / name, workers=8) for name in ("out", "calm"))
    assert before.items() < stamps(tmp_path / "out").items()
    assert timeless(resumed) == timeless(calm)


@linux_only
def test_ctrl_c_stops_busy_workers_and_leaves_the_process_usable(tmp_path):
    program = """
import pathlib, signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
def endless(sample):
    pathlib.Path(sys.argv[1], "busy").touch()
    time.sleep(600)
try:
    study.run(parts.small_study(endless), sys.argv[1] + "/a", workers=2)
except KeyboardInterrupt:
    print(study.run(parts.small_study(), sys.argv[1] + "/b", workers=2).complete)
"""
    process = start(program, tmp_path, start_new_session=True)
    wait_until((tmp_path / "busy").exists)
    os.killpg(process.pid, signal.SIGINT)
    assert finish(process) == ("True\n", "", 0)


@pytest.mark.parametrize("writes", [0, 5])
def test_a_full_disk_keeps_what_is_finished(expected, tmp_path, monkeypatch, writes):
    left = iter(range(writes))

    def fsync(descriptor):
        if next(left, None) is None:
            os.ftruncate(descriptor, 20)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space left"):
            study.run(small_study(), tmp_path, workers=2)
    assert sum(path.is_file() for path in tmp_path.rglob("*")) == writes
    before = stamps(tmp_path)
    assert timeless(study.run(small_study(), tmp_path, workers=1)) == expected
    assert before.items() < stamps(tmp_path).items()


@linux_only
def test_a_write_that_the_kernel_cuts_short_leaves_no_chunk(expected, tmp_path):
    study.run(small_study(), tmp_path, workers=1, shard=(1, 2))
    program = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
study.run(parts.small_study(), sys.argv[1], workers=1)
"""
    assert "run again to resume" in finish(start(program, tmp_path))[1]
    assert sum(path.is_file() for path in tmp_path.rglob("*")) == 1 + 8
    assert timeless(study.run(small_study(), tmp_path, workers=1)) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"executor": "dusk"}, "did you mean 'dask'"),
        ({"executor": 4}, "executor must be"),
        ({"executor": "mpi", "workers": 2}, "mpiexec"),
        ({"workers": 0}, "workers"),
        ({"shard": (0, 2)}, "shard's number"),
        ({"shard": (3, 2)}, "shard's number"),
        ({"shard": "1/2"}, "pair"),
    ],
)
def test_bad_run_options_write_nothing(tmp_path, options, message):
    with pytest.raises(cc.OptionError, match=message):
        study.run(small_study(), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
