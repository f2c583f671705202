import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2, norm

import grouped_mortality as gm
from grouped_mortality.actuarial.basis.experience import SUMS, actual_to_expected
from tests.actuarial.fakes import MAKEHAM, THREE_PERCENT, fake_forecast, with_past
from tests.shared import SHARED, needs_shared

FORECAST = with_past(fake_forecast())
STANDARD = {"base_table": MAKEHAM, "improvements": "none"}
FORCE = -np.log1p(-MAKEHAM.set_index("age")["q"].loc[:119])


def whole(experience, **settings):
    table = gm.pricing_basis(FORECAST, experience=experience, **STANDARD | settings).experience
    return table.query("by == 'all'").set_index("weight")


def as_cells(benefit, deaths, expected):
    sums = [deaths, expected, benefit * deaths, benefit * expected, benefit**2 * expected]
    return pd.DataFrame(dict(zip(SUMS, sums, strict=True))).assign(series_row=0, year=2015, age=70)


def test_credibility_has_its_known_values():
    cells = as_cells(np.array([1, 3]), np.array([250, 250]), np.array([312.5, 312.5]))
    lives, amounts = actual_to_expected(cells, np.ones(2), pd.DataFrame()).head(2).itertuples()
    assert_allclose(
        [amounts.dispersion, amounts.ratio, amounts.credibility, amounts.multiplier],
        [1.25, 0.8, 0.6080, 0.8784],
        atol=5e-5,
    )
    assert_allclose([lives.lower, lives.upper], [chi2.ppf(0.025, 1000) / 1250, chi2.ppf(0.975, 1002) / 1250])


def test_the_intervals_hold_a_simulated_multiplier_nineteen_times_in_twenty():
    """Each of 2,000 simulated schemes is one year of a single study."""
    rng, shape = np.random.default_rng(0), (2000, 400)
    benefit, force = rng.lognormal(0, 0.7, shape), rng.uniform(0.05, 0.5, shape)
    lifetime = rng.exponential(1 / (0.8 * force))
    cells = as_cells(*(values.ravel() for values in (benefit, 1.0 * (lifetime < 1), force * np.minimum(lifetime, 1))))
    table = actual_to_expected(cells.assign(year=cells.index // 400), np.ones(len(cells)), pd.DataFrame())
    schemes = table.query("by == 'year'").eval("held = lower < 0.8 < upper").groupby("weight")
    assert_allclose(schemes["held"].mean(), 0.955, atol=0.015)
    assert_allclose(schemes["ratio"].mean(), 0.8, atol=0.01)


def test_simulated_lives_with_dates_recover_their_multiplier():
    rng, size, start = np.random.default_rng(1), 20_000, pd.Timestamp("2012-01-01")
    age, hazard = rng.uniform(65, 95, size), np.append(0, 0.7 * FORCE.cumsum())
    at_death = np.interp(
        np.interp(age, np.arange(20, 121), hazard) + rng.exponential(size=size), hazard, np.arange(20, 121)
    )
    born, died = (start + pd.to_timedelta((365.25 * years).astype(int), "D") for years in (-age, at_death - age))
    lives = pd.DataFrame({"dob": born, "entry": start, "date of death": died, "pension": rng.lognormal(9, 0.7, size)})
    found = whole(lives, experience_end=2019)
    assert found["deaths"].tolist() == [(died.year <= 2019).sum()] * 2
    assert ((found["lower"] < 0.7) & (found["upper"] > 0.7) & (found["upper"] - found["lower"] < 0.05)).all()
    assert_allclose(found["multiplier"], found["ratio"])


LIVES = pd.DataFrame(
    {
        "Gender": ["M", "F"],
        "Date of birth": ["02/07/1944", "31/12/1934"],
        "Entry date": ["01/01/2014", "01/01/2015"],
        "Exit date": ["31/12/2015", "01/07/2015"],
        "Exit reason": ["transferred", "death"],
        "Annual pension": [1000, 3000],
    }
)


def test_a_lifes_expected_deaths_are_the_integral_of_the_force_over_its_time():
    his, hers = FORCE[69] / 2 + FORCE[70] + FORCE[71] / 2, FORCE[80] * 182 / 365
    found = whole(LIVES)
    assert_allclose(found[["actual", "expected"]], [[1, his + hers], [3000, 1000 * his + 3000 * hers]], 1e-9)
    table = gm.pricing_basis(FORECAST, experience=LIVES, **STANDARD).experience.query("weight == 'lives'")
    assert table["label"].tolist() == ["all", "65-69", "70-74", "80-84", "2014", "2015", "female", "male"]
    assert whole(LIVES, experience_end="2015-06-30")["deaths"].tolist() == [0, 0]


def test_past_years_are_expected_on_the_improvements_and_ages_without_rates_are_counted_out():
    cells = pd.DataFrame({"age": [70, 10], "year": 2012, "deaths": [90, 3], "exposure": 1e4})
    basis = gm.pricing_basis(FORECAST, experience=cells, base_table=MAKEHAM, base_year=2018)
    past = FORECAST.past["rate"].sel(age=70)[0]
    assert basis.experience["expected"][0] == pytest.approx(1e4 * FORCE[70] * float(past[1] / past[7]), 1e-6)
    assert "3 deaths in 10,000 person-years are left out" in str(basis)


def test_pricing_uses_the_credible_multiplier_and_its_error_is_a_risk_of_the_book():
    cells = pd.DataFrame({"age": [70], "year": 2015, "deaths": 1600, "exposure": 2000 / FORCE[70]})
    policies, forecast = pd.DataFrame({"age": [70] * 5000, "benefit": 1}), with_past(fake_forecast(200))

    def book(**settings):
        found = gm.value_portfolio(
            policies, forecast, THREE_PERCENT, base_table=MAKEHAM, base_year=2015, book_paths=1, **settings
        )
        return found.summary.set_index(["measure", "risk"])["book_value"]

    learnt, stated = book(experience=cells), book(multiplier=0.8)
    best, rare = learnt["best_estimate", "none"], book(multiplier=0.8 * np.exp(-norm.isf(0.005) / 40))
    assert best == pytest.approx(stated["best_estimate", "none"])
    assert learnt["value_at_risk", "multiplier"] - best == pytest.approx(rare["best_estimate", "none"] - best, 0.02)
    assert learnt["value_at_risk", "total"] > stated["value_at_risk", "total"]
    assert book(experience=cells, multiplier=0.8).equals(stated)


def test_experience_in_the_years_of_a_shock_draws_a_warning(caplog):
    shocked = with_past(fake_forecast())
    shocked.past["shock"].loc[{"past_year": 2015}] = 0.15
    gm.pricing_basis(shocked, experience=LIVES)
    assert "a passing shock raised" in caplog.text


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"Exit date": ["", "01/07/2015"]}, "row 1: .*Set pricing.experience_end"),
        ({"Exit reason": ["other", "death"]}, "'other' is not understood"),
        ({"Entry date": ["01/01/2016", "01/01/2015"]}, "not between birth and exit"),
        ({"Annual pension": [1, None]}, "row 2: Annual pension is missing"),
        ({"Gender": ["M", "X"]}, "no sex 'X'"),
    ],
)
def test_one_bad_life_stops_the_study(change, told):
    with pytest.raises(gm.InputError, match=told):
        whole(LIVES.assign(**change))


@needs_shared
def test_uk_pensioners_experience_to_1993_improves_the_forecast_of_their_next_ten_years():
    countries = pd.read_csv(SHARED / "data/countries.csv").query("country == 'UK' and sex == 'male'")
    forecast = gm.forecast(gm.read_population(countries, first_year=1950, last_year=1993))
    cells = pd.read_csv(SHARED / "data/uk_pensioners.csv").query("60 <= age < 100").drop(columns="sex")
    multiplier = gm.pricing_basis(forecast, experience=cells, experience_end=1993).assumptions.multiplier
    without = gm.pricing_basis(forecast, experience=cells, experience_start=1994).experience["ratio"][0]
    assert multiplier == pytest.approx(0.83, abs=0.02)
    assert abs(without / multiplier - 1) < 0.7 * abs(without - 1)
