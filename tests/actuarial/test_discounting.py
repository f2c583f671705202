import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from grouped_mortality.actuarial import Discount
from grouped_mortality.errors import InputError
from grouped_mortality.parameters.pricing import PricingSettings
from grouped_mortality.reading.source import Source
from grouped_mortality.reading.yield_curve import read_yield_curve

TIMES = np.array([0, 1 / 12, 1, 7.5, 90])
CURVE = Discount((0.5, 2.0, 10.0), (0.01, 0.02, 0.035), "annual")


def read(text):
    return read_yield_curve(Source("curve.csv", text.encode()), "annual")


@pytest.mark.parametrize("rate", [-0.005, 0, 0.03])
def test_a_flat_rate_follows_its_compounding(rate):
    assert_allclose(Discount.flat(rate, "continuous").factors(TIMES), np.exp(-rate * TIMES), 1e-14)
    assert_allclose(Discount.flat(rate, "annual").factors(TIMES), (1 + rate) ** -TIMES, 1e-13)


def test_a_curve_has_constant_forward_rates_within_it_and_constant_spot_rates_beyond():
    expected = [1, 1.01**-0.25, 1.02**-2, np.sqrt(1.02**-2 * 1.035**-10), 1.035**-10, 1.035**-40]
    assert_allclose(CURVE.factors([0, 0.25, 2, 6, 10, 40]), expected, 1e-13)


def test_a_shift_moves_every_spot_rate_in_its_own_compounding():
    assert_allclose(CURVE.shifted(0.01).factors([2, 10]), [1.03**-2, 1.045**-10], 1e-13)


def test_the_basis_is_stated_in_words():
    assert str(Discount.flat(0.03, "continuous").shifted(0.01)) == "4% a year, compounded continuously"
    assert str(CURVE) == "spot rates for 0.5 to 10 years, compounded annually"


def test_a_percentage_without_its_sign_and_an_unknown_compounding_are_refused():
    with pytest.raises(InputError, match="Write 3% as"):
        Discount.flat(3, "annual")
    with pytest.raises(InputError, match=r"pricing\.interest.*Write 3% as"):
        PricingSettings.of(interest=3)
    with pytest.raises(InputError, match="continuous or annual"):
        Discount.flat(0.03, "yearly")
    with pytest.raises(InputError, match="terms that rise"):
        Discount((2, 1), (0.01, 0.02), "annual")


@pytest.mark.parametrize(
    "text",
    [
        "term,rate\n0,0.004\n0.5,0.01\n2,0.02\n10,0.035\n",
        "Spot curve\n\nMaturity;Spot rate (%)\n10;3,5\n0,5;1\n2;2\n",
        "Tenor,Yield,Forward\n6M,1%,1\n2Y,2 %,2\n10 years,3.5%,4\n",
    ],
)
def test_a_curve_is_read_however_it_is_written(text):
    assert_allclose(read(text).factors(TIMES), CURVE.factors(TIMES), 1e-13)


def test_a_curve_is_read_from_a_data_frame():
    assert read_yield_curve(pd.DataFrame({"term": CURVE.terms, "rate": CURVE.rates}), "annual") == CURVE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("term,rate\n1,0.01\n2,2.5\n", "row 3: a rate is beyond 25%"),
        ("term,rate\n1,0.01\n1,0.02\n", "rows 2 and 3: a term appears twice"),
        ("term,rate\n1,0.01\n2,\n", "row 3: a term or a rate is missing"),
        ("term,rate\n1,low\n", "row 2: rate 'low' is not a number"),
        ("year,rate\n2025,0.01\n", "years from the valuation date"),
        ("term,rate %\n1,0.01\n2,0.02\n", "fractions or percentages"),
        ("term,forward\n1,0.01\n", "no column 'rate'"),
    ],
)
def test_a_doubtful_curve_is_refused_with_its_row(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
