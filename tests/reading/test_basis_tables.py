"""Base tables and scales in every layout give the same figures, and a doubtful one is refused."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from grouped_mortality.actuarial.basis.assumptions import to_force
from grouped_mortality.errors import InputError
from grouped_mortality.reading.basis.group_tables import read_base_table, read_scale
from grouped_mortality.reading.source import Source
from tests.actuarial.fakes import HIERARCHY

AGES = np.arange(50, 120)
WOMEN = -np.expm1(-1 / (1 + np.exp(11.5 - 0.11 * AGES)))  # On Kannisto's law.
Q = {"female": WOMEN, "male": WOMEN * 1.25}
LONG = pd.concat([pd.DataFrame({"sex": sex, "age": AGES, "q": q}) for sex, q in Q.items()], ignore_index=True)
WIDE = pd.DataFrame({"Age x": AGES, "qx Females": Q["female"], "Male": Q["male"]})


def xtbml(values, axes=("Age",), kind="78", tables=1):
    def cells(series):
        return "<Axis>" + "".join(f'<Y t="{key}">{value!r}</Y>' for key, value in series.items()) + "</Axis>"

    body = (
        cells(values)
        if len(axes) == 1
        else "".join(f'<Axis t="{age}">{cells(row)}</Axis>' for age, row in values.items())
    )
    meta = "<ScalingFactor>0</ScalingFactor>" + "".join(f'<AxisDef id="{axis}"/>' for axis in axes)
    about = f'<ContentClassification><ContentType tc="{kind}">Some</ContentType><TableName>Made up</TableName>'
    table = f"<Table><MetaData>{meta}</MetaData><Values>{body}</Values></Table>"
    text = f'<?xml version="1.0" encoding="utf-8"?><XTbML>{about}</ContentClassification>{table * tables}</XTbML>'
    return Source("t.xml", text.encode("utf-8-sig"))


def by_age(q):
    return dict(zip(AGES.tolist(), q.tolist(), strict=True))


def of(table, sex):
    return table.values[table.groups[HIERARCHY.locate({"area": "02", "sex": sex})]]


@pytest.mark.parametrize(
    "given",
    [
        LONG.sample(frac=1, random_state=0),
        WIDE,
        LONG.assign(sex=LONG["sex"].mask(LONG["age"] == 119, LONG["sex"].str.upper())),
        Source("t.csv", b"A title\n\n" + WIDE.to_csv(index=False, sep=";", decimal=",").encode()),
        LONG.assign(q=[f"{100 * q!r}%" for q in LONG["q"]], sex=LONG["sex"].str[0].str.upper()),
        pd.concat([LONG.assign(year=2014, q=0.5), LONG.assign(year=2015, lx=1)]),
        LONG.rename(columns={"q": "2015", "sex": "series"}).assign(**{"2016": 0.5}),
        Source("two files", measures={sex: xtbml(by_age(q)) for sex, q in Q.items()}),
    ],
)
def test_a_base_table_is_read_in_any_layout(given):
    table, _ = read_base_table(given, HIERARCHY, 2015, 120)
    for sex, q in Q.items():
        assert_allclose(of(table, sex)[:, 0], [*q, 1], 1e-12)


@pytest.mark.parametrize("open_group", [False, True])
def test_a_table_that_ends_early_is_carried_on_and_says_so(open_group):
    short = LONG.query("sex == 'female' and age <= 100")
    table, _ = read_base_table(
        short.assign(q=short["q"].mask(open_group & (short["age"] == 100), 1)), HIERARCHY, None, 120
    )
    assert_allclose(to_force(of(table, "female")[:-1, 0]), to_force(WOMEN), 1e-9)
    assert f"carried on from age {100 - open_group}" in table.name


def test_a_series_takes_the_narrowest_group_that_holds_it(caplog):
    rows = [LONG.assign(area=""), LONG.assign(area="2", q=LONG["q"] / 2), LONG.assign(area="Atlantis")]
    table, _ = read_base_table(pd.concat(rows), HIERARCHY, None, 120)
    assert_allclose(of(table, "male")[:-1, 0], Q["male"] / 2)
    assert_allclose(table.values[table.groups[HIERARCHY.locate({"region": "East", "sex": "male"})], :-1, 0], Q["male"])
    assert "atlantis" in caplog.text


@pytest.mark.parametrize(
    ("given", "told"),
    [
        (LONG.assign(q=1000 * LONG["q"]), "at age 50 is not between 0 and 1"),
        (LONG.query("age != 71"), "age 71 is missing"),
        (LONG.query("age < 66"), "end at 65"),
        (LONG.rename(columns={"sex": "smoker"}), r"appears twice.*\(smoker\) are no groups"),
        (LONG.assign(sex=LONG["sex"].map({"female": "2", "male": "1"})), "none of its groups"),
        (LONG.rename(columns={"q": "mx"}), "no column 'q'"),
        (pd.concat([LONG.assign(year=2014), LONG.assign(year=2015)]), "Name one in pricing.base_year"),
        (({"women": LONG.head(70), "smokers": LONG.tail(70)}), "'smokers', which is no label"),
        (xtbml(by_age(WOMEN), kind="22"), "a table of death probabilities is needed"),
        (xtbml(by_age(WOMEN), tables=2), "Select rates are not supported"),
        (Source("t.xml", xtbml(by_age(WOMEN)).content[:-30]), "damaged XTbML"),
    ],
)
def test_a_doubtful_base_table_is_refused(given, told):
    with pytest.raises(InputError, match=told):
        read_base_table(given, HIERARCHY, None, 120)


SCALE = {60: {2020: 0.01, 2021: 0.02}, 61: {2020: -0.005, 2021: 0.015}}


@pytest.mark.parametrize(
    "given",
    [
        xtbml(SCALE, ("Age", "Year"), "22"),
        Source("mp.csv", b"Scale for 2020 on\nAge,2020,2021+\n60,1%,2%\n61,-0.5%,1.5%\n"),
        pd.DataFrame(SCALE).stack().rename_axis(["year", "age"]).reset_index(name="improvement"),
    ],
)
def test_a_scale_is_read_in_any_layout(given):
    scale = read_scale(given, HIERARCHY)
    assert (scale.first_age, scale.first_year) == (60, 2020)
    assert_allclose(scale.values, [[[0.01, 0.02], [-0.005, 0.015]]])


@pytest.mark.parametrize(
    ("columns", "told"),
    [
        ({"2020": [1.5, 0.4]}, "too large"),
        ({"2020": [0.99, 0.98]}, "too large"),
        ({"2020": 0.01, "2022": 0.01}, "age 60 in 2021 has no improvement"),
    ],
)
def test_a_doubtful_scale_is_refused(columns, told):
    with pytest.raises(InputError, match=told):
        read_scale(pd.DataFrame({"age": [60, 61]} | columns), HIERARCHY)
