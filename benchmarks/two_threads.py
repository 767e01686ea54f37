"""What a second thread gains, in wall time.

A virtual machine's two processors may share one core for seconds at a time, and no program then gains much. So each
round is framed by a control that does not use causalci, and counts only if the control had two cores both times.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median

import numpy as np

from measure import Figure, seconds

Call = Callable[..., object]  # Takes `threads`.
Round = tuple[float, float]  # Seconds on one thread and on two.

LEAST_CONTROL_GAIN = 1.7
PATIENCE_SECONDS = 30  # For each call.


def has_two_cores(helper: ThreadPoolExecutor) -> bool:
    """Whether two runs of matrix products, side by side, take little longer than one."""
    matrix = np.ones((200, 200))

    def multiply() -> None:
        for _ in range(60):
            matrix @ matrix

    def side_by_side() -> None:
        other = helper.submit(multiply)
        multiply()
        other.result()

    alone, together = (seconds(work, repeats=1, wall=True) for work in (multiply, side_by_side))
    return 2 * alone / together >= LEAST_CONTROL_GAIN


def time_rounds(call: Call, wanted: int) -> tuple[list[Round], list[Round]]:
    """Return the rounds that count, and all of them. If none counts in time, the first list is the second."""
    counted: list[Round] = []
    every: list[Round] = []
    give_up = time.monotonic() + PATIENCE_SECONDS
    with ThreadPoolExecutor(1) as helper:
        before = has_two_cores(helper)
        while len(counted) < wanted and time.monotonic() < give_up:
            counts = (1, 2) if len(every) % 2 else (2, 1)
            call(threads=counts[1])  # The control has emptied the caches.
            times = {count: seconds(partial(call, threads=count), repeats=1, wall=True) for count in counts}
            one, two = times[1], times[2]
            every.append((one, two))
            after = has_two_cores(helper)
            if before and after:
                counted.append((one, two))
            before = after
    return counted or every, every


def gain(rounds: Sequence[Round]) -> float:
    return median(one / two for one, two in rounds)


def two_threads_over_one(name: str, calls: Sequence[Call], *, at_least: float | None, rounds: int = 30) -> Figure:
    """Return the least gain among the calls. The note has their median, and the same with no round left out."""
    assert all(call(threads=1) == call(threads=2) for call in calls)
    counted, every = zip(*(time_rounds(call, rounds) for call in calls), strict=True)
    gains, raw_gains = [gain(each) for each in counted], [gain(each) for each in every]
    milliseconds = 1e3 * median(one for each in counted for one, _ in each)
    note = (
        f"median {median(gains):.2f}, from {sum(map(len, counted))} of {sum(map(len, every))} rounds; "
        f"from all, least {min(raw_gains):.2f} and median {median(raw_gains):.2f}; {milliseconds:.3g} ms on one"
    )
    return Figure(f"two threads over one: {name}", min(gains), at_least=at_least, note=note)
