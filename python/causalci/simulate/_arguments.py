"""The arguments that the designs share: their text, written once, and their checks."""

import numpy as np

from causalci.analyses._docstrings import documented_with
from causalci.common._checks import check_integer, check_number
from causalci.common._errors import OptionError
from causalci.common._types import FloatArray, Rng

MOST_VARIABLES = 1000
MOST_VALUES = 2**28  # 2 GiB of doubles.

documented = documented_with("""\
n
    The number of rows.
d
    The number of variables.
noise
    The errors' distribution; see `draw_noise`.
exact_moments
    Whether the rows have exactly the model's mean and covariance; see `linear_model`.
rng
    A seed or a NumPy Generator.
""")


def to_generator(rng: Rng) -> "np.random.Generator":
    """Return the generator that `rng` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise OptionError(f"rng must be a seed of 0 or more, a NumPy Generator or None, but is {rng!r}") from None


def check_rows(n: object, d: int, *, least: int = 1) -> int:
    """Return the number of rows of a data set with d columns."""
    return check_integer("n", n, least=least, most=MOST_VALUES // d)


def check_variables(d: object) -> int:
    """Return the number of variables."""
    return check_integer("d", d, least=2, most=MOST_VARIABLES)


def check_within(name: str, value: object, least: float, most: float) -> float:
    """Return the value as a float within the limits, which are inclusive."""
    number = check_number(name, value)
    if not least <= number <= most:
        raise OptionError(f"{name} must be from {least:g} to {most:g}, but is {value!r}")
    return number


def to_floats(name: str, value: object) -> FloatArray:
    """Return a new array of finite numbers."""
    try:
        array = np.array(value, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise OptionError(f"{name} must be a rectangular array of numbers, but is {value!r:.60}") from None
    if not np.isfinite(array).all():
        raise OptionError(f"{name} must hold finite numbers only")
    return array


def to_weights(weights: object) -> FloatArray:
    """Return a new square matrix of edge weights."""
    matrix = to_floats("weights", weights)
    if matrix.ndim != 2 or not 2 <= matrix.shape[0] == matrix.shape[1]:
        raise OptionError(f"weights must be a square matrix of at least 2 variables, but has shape {matrix.shape}")
    return matrix
