"""Robust intervals the slow way: explicit indicators, and one refit for each row or cluster that is left out."""

from itertools import chain, combinations

import numpy as np
import pandas as pd
from scipy import linalg, stats

from baselines.every_mixed_step import few_valued, spline_columns
from baselines.every_step import merge


def basis(columns):
    """Orthonormal, with the span of a constant in the first column and the others, however those are scaled."""
    sizes = np.linalg.norm(columns, axis=0)
    q, r, _ = linalg.qr(columns[:, sizes > 0] / sizes[sizes > 0], mode="economic", pivoting=True)
    return q[:, np.abs(np.diag(r)) > 1e-10]


def fit(x, y, controls):
    """The slope, the residuals of the cause and of the regression, and the controls' rank."""
    q = basis(controls)
    x_left, y_left = x - q @ (q.T @ x), y - q @ (q.T @ y)
    slope = x_left @ y_left / (x_left @ x_left) if x_left @ x_left > 1e-18 * (x @ x) else np.inf
    return slope, x_left, y_left - np.nan_to_num(slope, posinf=0) * x_left, q.shape[1]


def informative(table, effects=(), weights=None):
    table = table if weights is None else table[table[weights] > 0]
    while alone := [rows for name in effects if (rows := ~table[name].duplicated(keep=False)).any()]:
        table = table[~alone[0]]
    return table


def kurtosis(values):
    return len(values) * np.sum(values**4) / np.sum(values**2) ** 2


class Regressions:
    """Of y on x. `effects` and `numbers` are always adjusted for. `labels` and `optional` may be controls."""

    def __init__(self, table, effects=(), numbers=(), optional=(), labels=(), weights=None, cluster=None, curves=False):
        self.table = table = informative(table, effects, weights)
        self.optional, self.labels = [*optional, *labels], [*effects, *labels]
        self.curved = len(numbers) + len(optional) if curves else 0
        self.root = np.ones(len(table)) if weights is None else np.sqrt(table[weights].to_numpy())
        self.x, self.y = self.root * table.x.to_numpy(), self.root * table.y.to_numpy()
        self.fixed = [*effects, *numbers]
        self.clustered = cluster is not None
        self.units = pd.factorize(table[cluster])[0] if self.clustered else np.arange(len(table))

    def controls(self, names):
        columns = [np.ones(len(self.table))]
        for name in names:
            values = self.table[name].to_numpy()
            if name in self.labels:
                columns.append(pd.get_dummies(values).to_numpy(float))
            else:
                columns.append(spline_columns(values, self.curved) if self.curved else values)
        return self.root[:, None] * np.column_stack(columns)

    def support(self):
        """The most degrees of freedom, and whether the classical interval counts."""
        _, x, e, _ = fit(self.x, self.y, self.controls(self.fixed))
        n, most = len(x), np.inf
        rare = few_valued(self.table.x.to_numpy()) or few_valued(self.table.y.to_numpy())
        if rare := rare and kurtosis(x) * kurtosis(e) > max(30, n / 10):
            most = max(1, n / kurtosis(x) - 1)
        q = np.bincount(self.units, x**2)
        if self.clustered and (m := q.sum() ** 2 / (q @ q)) < min(20, len(q) / 4):
            most = min(most, max(1, m - 1))
        return most, rare

    def one(self, chosen=(), alpha=0.05):
        """The slope, the half-width, and the norm of the regression's residual over that of the cause's."""
        controls = self.controls([*self.fixed, *chosen])
        slope, x, e, rank = fit(self.x, self.y, controls)
        kept = (self.units != unit for unit in range(self.units.max() + 1))
        changes = [fit(self.x[rows], self.y[rows], controls[rows])[0] - slope for rows in kept]
        residual_df, ratio = len(x) - rank - 1, np.linalg.norm(e) / np.linalg.norm(x)
        most, rare = self.support()
        df = min(self.units.max() if self.clustered else residual_df, most)
        classical = stats.t.isf(alpha / 2, residual_df) * ratio / np.sqrt(residual_df) if rare else 0
        return slope, max(stats.t.isf(alpha / 2, df) * np.linalg.norm(changes), classical), ratio

    def every(self, alpha=0.05):
        subsets = chain.from_iterable(combinations(self.optional, size) for size in range(len(self.optional) + 1))
        return {subset: self.one(subset, alpha) for subset in subsets}

    def union(self, hidden=(0, 0)):
        factor = np.sqrt(hidden[0] * hidden[1] / (1 - hidden[0]))
        return np.array(merge((b - half - factor * s, b + half + factor * s) for b, half, s in self.every().values()))


def random_design(seed, n=90):
    """A table, and the same design as keywords of `Regressions` and of the library."""
    rs = np.random.RandomState(seed)
    firm = np.sort(rs.randint(n // 4, size=n)) * 7 - 20
    table = pd.DataFrame(
        {"firm": firm, "year": rs.randint(5, size=n), "region": firm % 3, "batch": rs.randint(14, size=n)}
    )
    table["region_year"] = table.region * 10 + table.year
    table["group"], table["shade"] = (firm + 20) // 14, rs.choice(list("abcd"), n, p=[0.5, 0.3, 0.18, 0.02])
    table["w"] = rs.lognormal(size=n) * (rs.uniform(size=n) > 0.05)
    table["age"], table["a"], table["flag"] = rs.exponential(size=n), rs.normal(size=n), rs.randint(2, size=n)
    shared = np.sin(firm) + 0.3 * table.year + np.log1p(table.age) + table.a + (table.shade == "b")
    table["x"] = shared + rs.normal(size=n) if seed % 4 else 1.0 * (shared + rs.normal(size=n) > 2.8)
    table["y"] = 0.5 * table.x + shared + rs.standard_t(4, size=n)

    def pick(*choices):
        return choices[rs.randint(len(choices))]

    design = {
        "effects": pick((), ("firm",), ("year", "firm"), ("firm", "region_year"), ("region", "year", "firm", "batch")),
        "numbers": pick((), ("age",), ("flag", "age")),
        "optional": pick((), ("a",)),
        "labels": pick((), ("shade",)),
        "weights": pick(None, "w"),
        "cluster": pick(None, None, "firm", "group", "batch", "year"),
        "curves": pick(False, True),
    }
    keywords = {
        "columns": ["x", "y", *design["optional"], *design["labels"]],
        "adjust_for": [*design["effects"], *design["numbers"]],
        "categorical": design["effects"],
        "weights": design["weights"],
        "cluster": design["cluster"],
    }
    return table.sample(frac=1, random_state=rs), design, keywords
