"""The designs with few-valued columns and curved confounding, against the seeded ones that state them."""

import numpy as np
import pytest

import causalci as cc
import mixed_designs
from causalci import simulate, study


def assert_same_law(data, expected):
    np.testing.assert_allclose(data.mean(0), expected.mean(0), atol=0.05)
    np.testing.assert_allclose(np.cov(data.T), np.cov(expected.T), atol=0.05, rtol=0.05)


@pytest.mark.parametrize("kinds", ["ccbcb", "crplu", "scbcc"])
def test_mixed(kinds):
    sample = simulate.mixed(50_000, kinds, gain=1.5, spread=0.2, rng=0)
    data, effect = mixed_designs.mixed(kinds, 50_000, 0, gain=1.5, spread=0.2)
    assert_same_law(sample.data, data)
    assert sample.true_effect == pytest.approx(effect, abs=0.005)


@pytest.mark.parametrize(("shape", "binary"), [(shape, shape == "slight") for shape in mixed_designs.SHAPES])
def test_curved(shape, binary):
    sample = simulate.curved(50_000, shape, binary=binary, rng=0)
    data, effect = mixed_designs.curved(shape, 50_000, 0, binary=binary)
    assert_same_law(sample.data, data)
    assert sample.true_effect == pytest.approx(effect)


@pytest.mark.parametrize("kinds", ["ccb", "ccxcc", 5])
def test_bad_kinds_are_named(kinds):
    with pytest.raises(cc.OptionError, match="kinds must be five of the letters"):
        simulate.mixed(10, kinds)


def test_a_study_can_name_them():
    designs = [study.Design("mixed", n=50, kinds="ccbcc"), study.Design("curved", n=50, shape="slight", binary=True)]
    named = study.Study(designs=designs, methods=["independence"], replications=2)
    assert [set(named.sample(cell, 0).data[:, 2]) for cell in (0, 1)] == [{0, 1}, {0, 1}]
