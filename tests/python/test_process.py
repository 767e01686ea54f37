"""The library as a guest in a process: Ctrl-C, threads, fork, limits and imports."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import causalci as cc
import designs
from long_jobs import LONG_JOBS

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and Linux's resource limits")
DATA = designs.random_dag(5, 400, 0.5, 0.6, 1)[0]


def everything(seed):
    methods = ["lrt", "split", "pivot", "pair", "almost-dag", "ols", cc.LingamBootstrap(99), cc.GreedyBootstrap(99)]
    results = [cc.effect_sets(DATA, method=method, rng=seed, threads=2) for method in methods]
    results += [cc.ordering_set(DATA), cc.invariant_parents(DATA, 0, draws=99, rng=seed, threads=2)]
    return [result.to_json() for result in results]


def python(program):
    done = subprocess.run([sys.executable, "-u", "-W", "ignore", "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", LONG_JOBS)
def test_ctrl_c_stops_a_long_call_and_leaves_the_process_usable(name, monkeypatch):
    """The signal comes from another thread once the core is running, so the call must also have released the GIL."""
    call, expected = LONG_JOBS[name](), cc.effect_set(DATA, 0, 1)
    running, reports, before_signal = threading.Event(), [], []

    def report(context, fraction):
        reports.append(fraction)
        running.set()

    def interrupt():
        if running.wait(120):
            signal.raise_signal(signal.SIGINT)
            before_signal.append(len(reports))

    monkeypatch.setattr("causalci.native._context.Context.report", report)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    sender = threading.Thread(target=interrupt)
    try:
        sender.start()
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        sender.join()
        signal.signal(signal.SIGINT, previous)
    assert len(reports) <= before_signal[0] + 1  # It stops at the next poll; the benchmarks time that.
    assert all(0 <= fraction <= 1 for fraction in reports)
    assert cc.effect_set(DATA, 0, 1) == expected


DAEMON_THREADS = """
import sys, threading, time
import numpy as np, causalci as cc
from causalci.native._context import Context

wide, narrow = (np.random.default_rng(0).uniform(size=(1000, d)) for d in (24, 3))
inside = threading.Event()

def pause(*arguments):
    inside.set()
    while True:
        time.sleep(0.001)

class Pausing:
    fit = predict = pause

def repeat():
    while True:
        cc.effect_set(narrow, 0, 1)
        inside.set()

class SlowExit:
    # Python drops this as it exits. That gives the thread time to ask for the GIL, and the library must still answer.
    def __del__(self, sleep=time.sleep, fit=cc.fit_equal_variance, data=narrow, write=sys.stdout.write):
        sleep(0.2)
        write(str(fit(data, progress=False).n))

cc.fit_equal_variance(narrow)
sys.modules["slow_exit"] = SlowExit()
Context.report = {report}
threading.Thread(target=lambda: {call}, daemon=True).start()
assert inside.wait(120)
"""


@pytest.mark.parametrize(
    ("call", "report"),
    [
        ("cc.effect_set(wide, 0, 1, threads=1)", "lambda *_: inside.set()"),
        ("cc.effect_set(wide, 0, 1, threads=2)", "lambda *_: inside.set()"),
        ("cc.effect_set(wide, 0, 1, threads=2)", "pause"),
        ("cc.invariance_test(narrow, 0, [1], test='hsic', regressor=Pausing())", "lambda *_: None"),
        ("repeat()", "lambda *_: None"),
    ],
    ids=["computing", "on two threads", "in the progress callback", "in a regressor", "returning"],
)
def test_python_exits_cleanly_while_a_daemon_thread_is_in_a_call(call, report):
    assert python(DAEMON_THREADS.format(call=call, report=report)) == "1000"


@pytest.mark.parametrize("name", ["almost-dag", "ols", "lingam", "kernel", "greedy", "parents", "hsic", "moments"])
def test_a_long_call_refuses_past_its_time_limit(name, monkeypatch):
    polls = []
    monkeypatch.setattr("causalci.native._context.Context.report", lambda context, fraction: polls.append(fraction))
    with pytest.raises(cc.SearchLimitError, match="time limit") as caught:
        LONG_JOBS[name]()(time_limit=1e-9)
    assert (caught.value.option, len(polls)) == ("time_limit", 1)


def test_calls_from_several_threads_agree_with_calls_from_one():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(everything, [0, 1] * 3)) == [everything(0), everything(1)] * 3


@linux_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_calls_work_after_fork():
    expected = everything(0)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(everything, [0, 0]).get(300) == [expected] * 2


@linux_only
@pytest.mark.parametrize("d", [40, 200])
def test_an_address_space_cap_ends_in_a_refusal_not_a_kill(d):
    program = f"""
import os, resource
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np, causalci as cc
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 200_000_000,) * 2)
x = np.random.default_rng(0).normal(size=(1000, {d}))
for method in ("lrt", "pivot", "pair"):
    try:
        cc.effect_set(x, 0, 1, method)
    except cc.SearchLimitError:
        print("refused")
print(0 in cc.effect_set(x[:, :4], 0, 1))
"""
    assert python(program).split() == ["refused"] * 3 + ["True"]


def test_the_main_job_on_an_array_imports_nothing_heavy():
    program = "import sys, numpy, causalci; causalci.effect_set(numpy.vander(numpy.arange(9.0), 4)[:, :3], 0, 1)\n"
    loaded = set(python(program + "print(*sys.modules)").split())
    assert loaded.isdisjoint({"pandas", "narwhals", "matplotlib", "tqdm", "scipy", "causalci.study"})


def test_every_instruction_set_gives_the_same_set(monkeypatch):
    program = "import causalci as cc; print(*cc.effect_set(cc.example_path(), 'water', 'harvest').intervals[0])"
    ends = []
    for instructions in ("plain", "avx2", "avx512"):
        monkeypatch.setenv("CAUSALCI_SIMD", instructions)
        ends.append(list(map(float, python(program).split())))
    np.testing.assert_allclose(ends[1:], [ends[0]] * 2, rtol=1e-11)


def test_a_progress_bar_goes_to_standard_error_on_request(capsys):
    with pytest.raises(cc.SearchLimitError):
        LONG_JOBS["lingam"]()(progress=True, time_limit=1e-9)
    captured = capsys.readouterr()
    assert (captured.out, "%|" in captured.err) == ("", True)
