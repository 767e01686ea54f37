"""What spreadsheets and notebooks make of our output."""

import csv
import io

import numpy as np
import pytest
import tqdm.auto

import causalci as cc
from causalci.native._progress import ProgressBar

X, ERROR = np.random.default_rng(0).normal(size=(2, 100))


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("name", ["a;=1+1;", "a\t@b", "a; +1", 'a;"=1', "=1;-2"])
def test_no_separator_makes_a_formula_of_a_name(name, separator):
    text = cc.effect_set({name: X, "y": X + ERROR}, name, "y", "ols").to_csv()
    rows = csv.reader(io.StringIO(text), delimiter=separator)
    starts = {cell.lstrip(' "')[:2] for row in rows for cell in row}
    assert starts.isdisjoint({"=1", "@b", "+1", "-2"})


def test_a_bar_closes_full_since_a_notebook_would_keep_it_in_red(monkeypatch):
    closed = []

    class Bar(tqdm.std.tqdm):
        def close(self):
            closed.append(self.n / self.total)
            super().close()

    monkeypatch.setattr(tqdm.auto, "tqdm", Bar)
    bar = ProgressBar(True)
    bar.show("search", 0.4)
    bar.close()
    assert set(closed) == {1}
