import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.data import DataSettings


def test_a_nested_key_keeps_the_defaults_beside_it(tmp_path):
    download = DataSettings.of(download={"cache": tmp_path}).download
    assert (download.cache, download.enabled) == (str(tmp_path), False)


@pytest.mark.parametrize(
    ("values", "phrase"),
    [
        ({"frist_year": 1975}, "Did you mean 'first_year'"),
        ({"download": {"retrys": 1}}, "data.download: .*Did you mean 'retries'"),
        ({"first_year": 2010, "last_year": 2000}, "is after last_year"),
        ({"first_year": 75}, "data.first_year: 75 is not allowed"),
        ({"first_age": 100}, "must be below open_age"),
        ({"open_age": 200}, "data.open_age"),
        ({"columns": {"exposure": "n", "deaths": "n"}}, "cannot be both deaths and exposure"),
        ({"path": {"deaths": "a.csv", "people": "b.csv"}}, "need two keys"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"decimal": ";"}, "data.decimal"),
        ({"sex_labels": {"1": "man"}}, "data.sex_labels"),
        ({"download": {"base_url": "jmd"}}, "data.download.base_url"),
        ({"hierarchy": {"nesting": {"a": "b", "b": "a"}}}, "is a circle"),
        ({"hierarchy": {"regions": {"N": ["A"], "S": ["A"]}}}, "'A' is listed twice, under N and S"),
    ],
)
def test_a_misspelt_or_impossible_setting_is_refused(values, phrase):
    with pytest.raises(InputError, match=phrase):
        DataSettings.of(**values)
