"""What a second thread gains, in wall time.

A virtual machine's processors are often slowed by others' work, or share one core, for seconds at a time. So the calls
take turns over many rounds, and a gain is the ratio of the two best times. The note also has that of the medians.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from measure import Figure, seconds

Call = Callable[..., object]  # Takes `threads`.


def time_one_and_two(call: Call, *, two_first: bool) -> tuple[float, float]:
    counts = (2, 1) if two_first else (1, 2)
    call(threads=counts[1])  # Or the first count would pay for filling the caches.
    times = {count: seconds(partial(call, threads=count), repeats=1, wall=True) for count in counts}
    return times[1], times[2]


def two_threads_over_one(name: str, calls: Sequence[Call], *, at_least: float | None, rounds: int = 40) -> Figure:
    """Return the least gain among the calls."""
    assert all(call(threads=1) == call(threads=2) for call in calls)
    times = np.array([[time_one_and_two(call, two_first=k % 2 == 1) for call in calls] for k in range(rounds)])
    best, usual = times.min(axis=0), np.median(times, axis=0)
    gains, usual_gains = best[:, 0] / best[:, 1], usual[:, 0] / usual[:, 1]
    note = (
        f"median {np.median(gains):.2f}; by median times, least {usual_gains.min():.2f} and median "
        f"{np.median(usual_gains):.2f}; {1e3 * np.median(best[:, 0]):.3g} ms on one"
    )
    return Figure(f"two threads over one: {name}", gains.min(), at_least=at_least, note=note)
