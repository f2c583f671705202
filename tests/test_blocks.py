import numpy as np
import pytest

from grouped_mortality.blocks import quantiles

RNG = np.random.default_rng(0)
VALUES = {
    "smooth": RNG.lognormal(RNG.normal(size=(300, 1)), RNG.uniform(0, 3, (300, 1)), (300, 400)),
    "with ties": RNG.poisson(RNG.lognormal(0, 2, (300, 1)), (300, 400)) / 7,
    "constant": np.ones((300, 100)),
    "negative": RNG.normal(size=(300, 100)),
    "with gaps": np.where(RNG.random((300, 100)) < 0.002, np.nan, RNG.random((300, 100))),
    "two paths": RNG.random((20_000, 2)),
}


@pytest.mark.parametrize("kind", VALUES)
@pytest.mark.parametrize("levels", [(0.1, 0.9), (0.025, 0.5, 0.975), (0, 1)])
def test_quantiles_are_numpy_s(kind, levels):
    values = VALUES[kind].astype(np.float32)
    np.testing.assert_allclose(quantiles(values, levels), np.quantile(values, levels, axis=1), rtol=2e-5, atol=1e-6)
