import pytest
from statsmodels.tsa import stattools

from grouped_mortality.timeseries import auto_arima
from grouped_mortality.timeseries.native.unit_root import kpss
from tests.timeseries.series import arima_series, mixed_rows

pytestmark = pytest.mark.filterwarnings("ignore")


def peer_test(y):
    return stattools.kpss(y, nlags=int(3 * len(y) ** 0.5 / 13))


@pytest.mark.parametrize("n", [5, 18, 19, 39, 76, 300])
def test_the_statistic_agrees_with_statsmodels(n):
    y = arima_series(n, n, ar=[0.7])
    assert kpss(y) == pytest.approx(peer_test(y)[0])


def test_a_series_is_differenced_while_the_test_rejects_and_at_most_twice():
    seen = set()
    for y in [*mixed_rows(90)[0], arima_series(0, 39, d=4, mean=1.0)]:
        d, series = 0, y
        while d < 2 and peer_test(series)[1] < 0.05:
            d, series = d + 1, series[1:] - series[:-1]
        assert auto_arima(y).order[1] == d
        seen.add(d)
    assert seen == {0, 1, 2}
