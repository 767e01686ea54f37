"""What a second thread gains, in wall time.

A virtual machine's processors are often slowed by others' work, or share one core, for seconds at a time. So the calls
take turns over many rounds, and a gain is the ratio of the best times. The note has that of the median times too, and
as a yardstick, what the machine gave at best to two separate calls side by side.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from measure import Figure, seconds

Call = Callable[..., object]  # Takes `threads`.


def time_round(call: Call, pool: ThreadPoolExecutor) -> list[float]:
    """Return the seconds for each call: on one thread, on two, and with two calls side by side."""

    def side_by_side() -> None:
        other = pool.submit(call, threads=1)
        call(threads=1)
        other.result()

    call(threads=1)  # Or the first timed call would pay for filling the caches.
    ways = partial(call, threads=1), partial(call, threads=2), side_by_side
    one, two, both = (seconds(way, repeats=1, wall=True) for way in ways)
    return [one, two, both / 2]


def two_threads_over_one(name: str, calls: Sequence[Call], *, at_least: float | None, rounds: int = 40) -> Figure:
    """Return the least gain among the calls."""
    assert all(call(threads=1) == call(threads=2) for call in calls)
    with ThreadPoolExecutor(1) as pool:
        times = np.array([[time_round(call, pool) for call in calls] for _ in range(rounds)])
    one, two, separate = times.min(axis=0).T
    usual_one, usual_two, _ = np.median(times, axis=0).T
    note = (
        f"median {np.median(one / two):.2f}, and {np.median(usual_one / usual_two):.2f} by median times; "
        f"separate calls {np.median(one / separate):.2f}; {1e3 * np.median(one):.3g} ms on one"
    )
    return Figure(f"two threads over one: {name}", np.min(one / two), at_least=at_least, note=note)
