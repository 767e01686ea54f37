"""Simulated data with the truth behind them: the designs of the four papers, and some that break their assumptions.

Every design takes `rng`, a seed or a NumPy Generator, and returns a `Sample`.

>>> sample = named_graph(100, "fork", rng=0)
>>> sample.data.shape, sample.true_effect
((100, 3), 0.4)
"""

from causalci.simulate._autoregression import structural_var
from causalci.simulate._environments import experiments, regimes
from causalci.simulate._graphs import GRAPHS, linear_model, lingam_dag, named_graph, random_dag, signed_dag
from causalci.simulate._mixed import curved, mixed
from causalci.simulate._noise import NOISES, draw_noise
from causalci.simulate._sample import Sample
from causalci.simulate._sequences import shock_series, single_change, three_regimes
from causalci.simulate._stress import stressed_model

__all__ = [
    "GRAPHS",
    "NOISES",
    "Sample",
    "curved",
    "draw_noise",
    "experiments",
    "linear_model",
    "lingam_dag",
    "mixed",
    "named_graph",
    "random_dag",
    "regimes",
    "shock_series",
    "signed_dag",
    "single_change",
    "stressed_model",
    "structural_var",
    "three_regimes",
]
