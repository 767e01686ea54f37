"""Rows from several environments that share one causal order."""

from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np

from causalci.common._checks import check_choice, check_integer
from causalci.common._errors import OptionError
from causalci.common._types import FloatArray, Rng
from causalci.simulate._arguments import check_rows, check_variables, check_within, documented, to_generator
from causalci.simulate._noise import noise_rows
from causalci.simulate._sample import Sample

if TYPE_CHECKING:
    from numpy.random import Generator

Kind: TypeAlias = Literal["hard", "constant", "soft", "shift", "noise", "none"]

_MOST_ENVIRONMENTS = 1000


@documented
def experiments(
    n: int,
    d: int,
    kind: Kind = "hard",
    *,
    count: int = 3,
    size: int = 1,
    misnamed: int = 0,
    hidden: float = 0.0,
    beta: float = 0.5,
    density: float = 0.5,
    noise: str = "gaussian",
    rng: Rng = None,
) -> Sample:
    """Draw a reference and some experiments from a random graph, whose errors' variances differ by up to 16 times.

    Parameters
    ----------
    n
        The number of rows in each environment.
    kind
        What an experiment does to a target whose error has standard deviation s. "hard" cuts it from its parents and
        adds 2 s; "constant" sets it to 2 s; "soft" halves its parents' weights and adds s; "shift" adds 2 s; "noise"
        triples its error; "none" does nothing.
    count, size
        The number of experiments, and of targets in each. The variables take turns as targets, in a random order.
    misnamed
        This many experiments list a variable that they left alone, in place of one of their targets.
    hidden
        An unrecorded standard normal variable enters every equation with this weight, times s.
    beta, density
        Each pair is joined with probability `density`, by a weight drawn from N(beta, 0.1^2).
    %(shared)s

    Returns
    -------
    Sample
        With `environments` and `targets`. Environment 0 is the reference, and the pair has its largest total effect.

    Examples
    --------
    >>> sample = experiments(100, 5, count=2, rng=0)
    >>> sample.data.shape, [len(own) for own in sample.targets]
    ((300, 5), [0, 1, 1])
    """
    check_choice("kind", kind, get_args(Kind))
    d, count = check_variables(d), check_integer("count", count, least=1, most=_MOST_ENVIRONMENTS)
    n, size = check_rows(n, d * (count + 1)), check_integer("size", size, least=1, most=d - 1)
    misnamed, hidden = check_integer("misnamed", misnamed, most=count), check_within("hidden", hidden, 0, 1e6)
    stream = to_generator(rng)
    weights, scales = _random_model(d, beta, density, stream)
    turns = stream.permutation(d).tolist()
    targets = [[], *([turns[(e * size + k) % d] for k in range(size)] for e in range(count))]
    blocks = []
    for changed in targets:
        links, own = weights.copy(), noise_rows(noise, d, n, stream)
        errors = own + hidden * stream.standard_normal(n)  # In units of s.
        if kind in ("hard", "constant"):
            links[:, changed] = 0
            errors[changed] = 2 + own[changed] * (kind == "hard")
        elif kind == "soft":
            links[:, changed] /= 2
            errors[changed] += 1
        elif kind == "shift":
            errors[changed] += 2
        elif kind == "noise":
            errors[changed] *= 3
        blocks.append(_rows(links, scales[:, None] * errors))
    for named in targets[1 : 1 + misnamed]:
        named[0] = int(stream.choice([v for v in range(d) if v not in named]))
    return _sample(blocks, weights, tuple(tuple(sorted(named)) for named in targets))


@documented
def regimes(
    n: int,
    d: int,
    *,
    count: int = 4,
    ratio: float = 16.0,
    drift: float = 0.0,
    beta: float = 0.5,
    density: float = 0.5,
    noise: str = "gaussian",
    rng: Rng = None,
) -> Sample:
    """Draw from a random graph, as in `experiments`, in environments that give every error a new mean and variance.

    Parameters
    ----------
    n
        The number of rows in each environment.
    count
        The number of environments.
    ratio
        In each, an error's variance s^2 is multiplied by a log-uniform factor from 1 to this. Its mean is N(0, s^2).
    drift
        After environment 0, each weight is multiplied by a new N(1, drift^2) factor, which breaks the model.
    beta, density
        Each pair is joined with probability `density`, by a weight drawn from N(beta, 0.1^2).
    %(shared)s

    Returns
    -------
    Sample
        With `environments`, and no `targets`. The pair has the largest total effect of environment 0.

    Examples
    --------
    >>> sample = regimes(100, 5, rng=0)
    >>> sample.data.shape, sample.environments[98:102], sample.targets
    ((400, 5), (0, 0, 1, 1), None)
    """
    d, count = check_variables(d), check_integer("count", count, least=2, most=_MOST_ENVIRONMENTS)
    n, ratio = check_rows(n, d * count), check_within("ratio", ratio, 1, 1e12)
    drift, stream = check_within("drift", drift, 0, 1e6), to_generator(rng)
    weights, scales = _random_model(d, beta, density, stream)
    blocks = []
    for e in range(count):
        errors = ratio ** (stream.uniform(size=(d, 1)) / 2) * noise_rows(noise, d, n, stream)
        errors += stream.standard_normal((d, 1))
        links = weights * stream.normal(1, drift if e else 0.0, (d, d))
        blocks.append(_rows(links, scales[:, None] * errors))
    return _sample(blocks, weights, None)


def _random_model(d: int, beta: float, density: float, rng: "Generator") -> tuple[FloatArray, FloatArray]:
    """Return the weights, with the variables in a random order, and the errors' standard deviations."""
    beta, density = check_within("beta", beta, -1e6, 1e6), check_within("density", density, 0, 1)
    weights = np.triu(rng.normal(beta, 0.1, (d, d)) * (rng.uniform(size=(d, d)) < density), 1)
    shuffle = rng.permutation(d)
    return weights[np.ix_(shuffle, shuffle)], 4.0 ** rng.uniform(size=d)


def _rows(links: FloatArray, errors: FloatArray) -> FloatArray:
    total = Sample(data=errors.T, weights=links).total_effects
    with np.errstate(over="ignore", invalid="ignore"):
        rows: FloatArray = errors.T + errors.T @ total
    if not np.isfinite(rows).all():
        raise OptionError("the data overflow; use smaller weights, fewer edges or fewer variables")
    return rows


def _sample(blocks: list[FloatArray], weights: FloatArray, targets: tuple[tuple[int, ...], ...] | None) -> Sample:
    sizes = np.abs(Sample(data=blocks[0], weights=weights).total_effects) - np.eye(len(weights))
    cause, effect = divmod(int(np.argmax(sizes)), len(weights))
    environments = tuple(np.repeat(np.arange(len(blocks)), len(blocks[0])).tolist())
    return Sample(
        data=np.vstack(blocks), weights=weights, cause=cause, effect=effect, environments=environments, targets=targets
    )
