import numpy as np
import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings
from grouped_mortality.population.simulated import sample_population, simulate
from tests.kedro_runs import SMALL


@pytest.fixture(scope="module")
def sample():
    return simulate()


def test_it_has_the_shape_of_the_papers_data_and_says_that_it_is_simulated(sample):
    population = sample.population
    assert population.hierarchy.series["level"].value_counts(sort=False).tolist() == [1, 2, 8, 16, 47, 94]
    assert population.deaths.shape == (94, 40, 41)
    assert population.simulated
    assert 30e6 < population.exposure[:, -1].sum() < 50e6


def test_deaths_are_poisson_about_the_true_rates(sample):
    expected = sample.true_rate * sample.population.exposure
    residuals = ((sample.population.deaths - expected) / np.sqrt(expected + 1e-12))[expected > 5]
    assert residuals.mean() == pytest.approx(0, abs=0.02)
    assert residuals.std() == pytest.approx(1, abs=0.02)


def test_cohorts_age_and_die_and_the_oldest_ages_are_sparse(sample):
    exposure, deaths = sample.population.exposure, sample.population.deaths
    lost = exposure[:, :-1, :20] - exposure[:, 1:, 1:21]
    np.testing.assert_allclose(lost.sum(), (deaths[:, :-1, :20] + deaths[:, 1:, 1:21]).sum() / 2, rtol=0.01)
    assert (deaths[:, 0, -2:] == 0).any()


def test_areas_differ_about_as_much_as_japans(sample):
    at_75 = np.log(sample.true_rate[::2, :, 15])
    assert 0.05 < at_75.mean(axis=1).std() < 0.07
    assert 0.0013 < np.polyfit(np.arange(40), at_75.T, 1)[0].std() < 0.003


def test_the_seed_decides_everything():
    first, again, other = (simulate(seed, SMALL).population.fingerprint for seed in (1, 1, 2))
    assert first == again != other


def test_years_that_it_lacks_are_refused():
    with pytest.raises(InputError, match="1975-2014"):
        sample_population(DataSettings.of(last_year=2020))
