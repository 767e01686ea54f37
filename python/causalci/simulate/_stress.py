"""One small system, with one assumption broken at a time."""

import functools
import math
from typing import Literal, TypeAlias, get_args

import numpy as np

from causalci.common._checks import check_choice
from causalci.common._types import Rng
from causalci.simulate._arguments import check_rows, documented, to_generator
from causalci.simulate._noise import noise_rows
from causalci.simulate._sample import Sample

Situation: TypeAlias = Literal[
    "as-assumed",
    "unequal-variances",
    "heavy-tails",
    "curved-link",
    "hidden-cause",
    "clustered-rows",
    "binary-cause",
    "binary-confounder",
]

_X, _Y, _Z, _W = range(4)
_EDGES = {(_Z, _X): 0.8, (_Z, _Y): 0.5, (_X, _Y): 0.5, (_Y, _W): 0.5}
_CURVATURE = 0.4
_CLUSTER_SIZE = 10


@documented
def stressed_model(n: int, situation: Situation = "as-assumed", *, noise: str = "gaussian", rng: Rng = None) -> Sample:
    """Draw x, y, z and w from one linear model, with at most one of the methods' assumptions broken.

    The model is x = 0.8 z + error, y = 0.5 x + 0.5 z + error and w = 0.5 y + error, with independent errors of variance
    1. So z is a confounder, and w must not be controlled for. In every situation, raising x by 1 raises y by 0.5.

    Parameters
    ----------
    situation
        - "as-assumed": nothing is broken.
        - "unequal-variances": each error's variance is drawn log-uniformly from 0.5 to 2.
        - "heavy-tails": each error is divided by the root of an independent chi-square with 3 degrees of freedom.
          Gaussian errors become Student's t, and keep their variance.
        - "curved-link": z also adds 0.4 (z**2 - 1) to both x and y.
        - "hidden-cause": a variable that is not in the data acts on x and y. With Gaussian noise, the rows have exactly
          the law of an unbroken model in which the effect is -0.5, so no method or check can tell.
        - "clustered-rows": each run of 10 rows shares half of every error's variance.
        - "binary-cause": x is 1 where 0.8 z + error is positive, and otherwise 0. Its weight on z is its slope in a
          million fixed rows.
        - "binary-confounder": z is -1 or 1 with equal chances, so it keeps its variance.
    %(shared)s

    Returns
    -------
    Sample
        With the columns x, y, z and w. Its `weights` are the linear part of the links among those.

    Examples
    --------
    >>> sample = stressed_model(30, "clustered-rows", rng=0)
    >>> sample.true_effect, sample.clusters[8:12]
    (0.5, (0, 0, 1, 1))
    """
    check_choice("situation", situation, get_args(Situation))
    n, stream = check_rows(n, 4), to_generator(rng)
    columns = noise_rows(noise, 4, n, stream)
    variances, clusters = np.ones(4), np.arange(n) // _CLUSTER_SIZE
    if situation == "unequal-variances":
        variances = 2 ** stream.uniform(-1, 1, 4)
        columns *= np.sqrt(variances)[:, None]
    elif situation == "heavy-tails":
        columns /= np.sqrt(stream.chisquare(3, (4, n)))  # The mean of 1 / chi-square(3) is 1.
    elif situation == "curved-link":
        columns[[_X, _Y]] += _CURVATURE * (columns[_Z] ** 2 - 1)
    elif situation == "hidden-cause":
        # The errors of x and y get variances 1 and 2, and covariance -1. So y's is minus x's, plus an uncorrelated
        # rest of variance 1: to second order, an unbroken model with 1 less on the edge from x to y.
        variances[[_X, _Y]] = 1 / 4, 2 / 3
        columns *= np.sqrt(variances)[:, None]
        hidden = noise_rows(noise, 1, n, stream)[0]
        columns[_X] += math.sqrt(3 / 4) * hidden
        columns[_Y] -= math.sqrt(4 / 3) * hidden
    elif situation == "clustered-rows":
        shared = noise_rows(noise, 4, int(clusters[-1]) + 1, stream)
        columns = math.sqrt(0.5) * (columns + shared[:, clusters])
    elif situation == "binary-confounder":
        columns[_Z] = stream.choice([-1.0, 1.0], n)

    weights = np.zeros((4, 4))
    for (cause, effect), weight in _EDGES.items():  # Each cause is complete before it is used.
        weights[cause, effect] = weight
        columns[effect] += weight * columns[cause]
        if situation == "binary-cause" and effect == _X:
            columns[_X] = columns[_X] > 0
            weights[_Z, _X], variances[_X] = _binary_cause_regression(noise)
    return Sample(
        data=columns.T,
        weights=weights,
        noise_variances=tuple(variances.tolist()),
        clusters=tuple(clusters.tolist()) if situation == "clustered-rows" else (),
    )


@functools.cache
def _binary_cause_regression(noise: str) -> tuple[float, float]:
    """Return the slope of a 0/1 cause on z, and the variance that is left."""
    z, error = noise_rows(noise, 2, 1_000_000, to_generator(0))
    covariance = np.cov(z, _EDGES[_Z, _X] * z + error > 0)
    slope = covariance[0, 1] / covariance[0, 0]
    return float(slope), float(covariance[1, 1] - slope * covariance[0, 1])
