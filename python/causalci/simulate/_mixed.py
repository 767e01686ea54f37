"""Two controls, a cause, a mediator and an effect: with few-valued columns, or with curved confounding."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from causalci.common._checks import check_choice, check_flag
from causalci.common._errors import OptionError
from causalci.common._types import FloatArray, Rng
from causalci.simulate._arguments import check_rows, check_within, documented, to_generator
from causalci.simulate._noise import NOISES, noise_rows
from causalci.simulate._sample import Sample

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import ArrayLike

_CAUSE, _MEDIATOR, _EFFECT = 2, 3, 4
_WEIGHTS = np.array(
    [
        [0.0, 0.5, 0.7, 0.0, 0.5],
        [0.0, 0.0, 0.5, 0.0, 0.5],
        [0.0, 0.0, 0.0, 0.6, 0.4],
        [0.0, 0.0, 0.0, 0.0, 0.5],
        [0.0, 0.0, 0.0, 0.0, 0.0],
    ]
)
_POPULATION_ROWS = 10**6

# How a few-valued column follows from the weighted sum of its parents.
_KINDS: dict[str, Callable[["Generator", FloatArray], "ArrayLike"]] = {
    "b": lambda rng, index: index + rng.logistic(size=len(index)) > 0,
    "s": lambda rng, index: index + rng.logistic(size=len(index)) > 4,
    "u": lambda rng, index: np.abs(index) + rng.uniform(-0.5, 0.5, len(index)) > 0.8,
    "r": lambda rng, index: rng.random(len(index)) < 0.5,
    "l": lambda rng, index: np.digitize(index + rng.logistic(size=len(index)), [-2, -0.7, 0.7, 2]),
    "p": lambda rng, index: rng.poisson(2 * np.logaddexp(0, index)),
}
_SHAPES: dict[str, Callable[[FloatArray, FloatArray], FloatArray]] = {
    "linear": lambda a, b: 0.6 * a + 0.5 * b,
    "slight": lambda a, b: 0.6 * a + 0.5 * b + 0.2 * (a**2 - 1),
    "quadratic": lambda a, b: 0.6 * a + 0.5 * b + 0.5 * (a**2 - 1),
    "saturating": lambda a, b: 1.5 * np.tanh(2 * a) + 0.5 * b,
    "product": lambda a, b: 0.6 * a + 0.5 * b + 0.5 * a * b,
}


@documented
def mixed(
    n: int, kinds: str = "ccbcc", *, noise: str = "exponential", gain: float = 1.0, spread: float = 0.0, rng: Rng = None
) -> Sample:
    """Draw two controls, a cause, a mediator and an effect, in that order. Any of them may be few-valued.

    Parameters
    ----------
    kinds
        A letter for each column, for how it follows from the weighted sum of its parents: "c" continuous, with an
        added error; "b" 0 or 1, logistic; "s" the same, but seldom 1; "u" 1 at both ends of the sum; "r" 0 or 1 at
        random, with no parents; "l" five grades; "p" a small count. So "ccbcc" has a confounded 0/1 treatment.
    gain
        Multiplies the effects of the few-valued columns on their children.
    spread
        Breaks the model: a continuous effect's error is multiplied by 1 + spread * cause.
    %(shared)s

    Returns
    -------
    Sample
        The `weights` into a few-valued column are its slopes on the earlier ones, in a million fixed rows. So
        `true_effect` is the slope given the controls, which for a 0/1 effect is a difference in risk.

    Examples
    --------
    >>> round(mixed(100, "ccbcc", rng=0).true_effect, 6)
    0.7
    """
    if not isinstance(kinds, str) or len(kinds) != len(_WEIGHTS) or not set(kinds) <= {"c", *_KINDS}:
        raise OptionError(f"kinds must be five of the letters c, {', '.join(_KINDS)}, but is {kinds!r:.60}")
    check_choice("noise", noise, NOISES)
    gain, spread = check_within("gain", gain, -100, 100), check_within("spread", spread, -100, 100)
    data = _mixed_rows(check_rows(n, len(kinds)), kinds, noise, gain, spread, to_generator(rng))
    return Sample(data=data, weights=_mixed_slopes(kinds, noise, gain), cause=_CAUSE, effect=_EFFECT)


def _gained(kinds: str, gain: float) -> FloatArray:
    weights: FloatArray = _WEIGHTS * np.array([[1.0 if kind == "c" else gain] for kind in kinds])
    return weights


def _mixed_rows(n: int, kinds: str, noise: str, gain: float, spread: float, stream: "Generator") -> FloatArray:
    columns, weights = noise_rows(noise, len(kinds), n, stream), _gained(kinds, gain)
    for k, kind in enumerate(kinds):
        index = weights[:k, k] @ columns[:k]
        scale = 1 + spread * columns[_CAUSE] if k == _EFFECT else 1
        columns[k] = index + scale * columns[k] if kind == "c" else _KINDS[kind](stream, index)
    return columns.T


@functools.lru_cache
def _mixed_slopes(kinds: str, noise: str, gain: float) -> FloatArray:
    weights = _gained(kinds, gain)
    weights[:, [kind != "c" for kind in kinds]] = 0
    if caused := [k for k, kind in enumerate(kinds) if kind not in "cr" and k > 0]:
        covariance = np.cov(_mixed_rows(_POPULATION_ROWS, kinds, noise, gain, 0, to_generator(0)).T)
        for k in caused:
            weights[:k, k] = np.linalg.lstsq(covariance[:k, :k], covariance[:k, k], rcond=None)[0]
    return weights


@documented
def curved(
    n: int, shape: str = "quadratic", *, noise: str = "gaussian", binary: bool = False, rng: Rng = None
) -> Sample:
    """Draw independent controls a and b, a cause, a mediator and an effect. The controls confound along a curve.

    Parameters
    ----------
    shape
        What the controls add to the cause and to the effect alike. "linear" is 0.6 a + 0.5 b. To that, "slight" adds
        0.2 (a**2 - 1), "quadratic" 0.5 (a**2 - 1), and "product" 0.5 a b. "saturating" is 1.5 tanh(2 a) + 0.5 b.
    binary
        Whether the cause is 0 or 1, with that for its log odds.
    %(shared)s

    Returns
    -------
    Sample
        The `weights` of the controls are their linear part, in a million fixed rows. The true effect is 0.7.

    Examples
    --------
    >>> round(curved(100, "saturating", rng=0).true_effect, 6)
    0.7
    """
    check_choice("shape", shape, tuple(_SHAPES))
    check_choice("noise", noise, NOISES)
    binary = check_flag("binary", binary)
    data = _curved_rows(check_rows(n, len(_WEIGHTS)), shape, noise, binary, to_generator(rng))
    return Sample(data=data, weights=_curved_slopes(shape, noise, binary), cause=_CAUSE, effect=_EFFECT)


def _curved_rows(n: int, shape: str, noise: str, binary: bool, stream: "Generator") -> FloatArray:
    columns = noise_rows(noise, len(_WEIGHTS), n, stream)
    shared = _SHAPES[shape](columns[0], columns[1])
    columns[_CAUSE] = _KINDS["b"](stream, shared) if binary else shared + columns[_CAUSE]
    columns[_EFFECT] += shared
    for k in (_MEDIATOR, _EFFECT):
        columns[k] += _WEIGHTS[_CAUSE:k, k] @ columns[_CAUSE:k]
    return columns.T


@functools.lru_cache
def _curved_slopes(shape: str, noise: str, binary: bool) -> FloatArray:
    a, b, cause, *_ = _curved_rows(_POPULATION_ROWS, shape, noise, binary, to_generator(0)).T
    covariance = np.cov([a, b, cause, _SHAPES[shape](a, b)])
    weights = _WEIGHTS.copy()
    weights[0, 1] = 0
    weights[:_CAUSE, [_CAUSE, _EFFECT]] = np.linalg.solve(covariance[:2, :2], covariance[:2, 2:])
    return weights
