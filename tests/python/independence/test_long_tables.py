"""Tables long enough that threads share the passes over their rows."""

import numpy as np
import pandas as pd
import pytest

import causalci as cc
from designs import uneven_dag

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")

ROWS = 30_011
NAMES = list("abcdefgh")


def long_table():
    table = pd.DataFrame(uneven_dag(len(NAMES), ROWS, 0.5, 0.5, 3, "exponential")[0], columns=NAMES)
    rng = np.random.default_rng(0)
    return table.assign(site=rng.integers(40, size=ROWS), weight=rng.uniform(1, 3, ROWS))


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        ("all-orders", {}),
        ("all-orders", {"cluster": "site", "weights": "weight"}),
        ("all-orders", {"adjust_for": ["site"], "categorical": ["site"]}),
        ("independence", {}),
        ("independence", {"cluster": "site"}),
    ],
)
@pytest.mark.parametrize("far", [0, 30, 1e9])
def test_threads_change_no_bit_of_a_long_table(method, keywords, far):
    table = long_table()
    table.loc[ROWS - 5, "c"] += far
    table.loc[11, "e"] += far
    one, *others = (
        cc.effect_set(table, "a", "b", method, columns=NAMES, threads=threads, **keywords).to_dict()
        for threads in (1, 2, 7)
    )
    assert others == [one, one]


def test_the_first_bad_column_is_named_on_any_number_of_threads():
    table = long_table().assign(c=1.0, g=2.0)
    for threads in (1, 7):
        with pytest.raises(cc.DataError, match=r"column '?c'? is constant"):
            cc.effect_set(table, "a", "b", "all-orders", columns=NAMES, threads=threads)
