"""The headers that policy files use, and what a header says of its unit."""

import re

from grouped_mortality.reading.tables import SEX_HEADERS, header_key


def _with(names: str, suffixes: str) -> tuple[str, ...]:
    return tuple(f"{name} {end}".strip() for name in names.split(", ") for end in ["", *suffixes.split()])


def _after(prefixes: str, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{start} {name}".strip() for start in ["", *prefixes.split()] for name in names)


def of_second_life(*names: str) -> tuple[str, ...]:
    lives = "second secondlife spouse spouses partner joint survivor dependant dependants dependent beneficiary"
    return tuple(form for name in names for form in (f"{name} 2", *(f"{life} {name}" for life in lives.split())))


_PERIOD = "years yrs period months mths inmonths inyears periodyears periodmonths"
_AMOUNTS = _with("benefit, annuity, pension, amount, income, payment, annuity amount, pension amount", "amount")
_BENEFITS = (
    *_after("annual yearly monthly quarterly halfyearly current grossannual currentannual", _AMOUNTS),
    *(
        f"{name} {end}"
        for name in _AMOUNTS
        for end in ("pa", "per annum", "per year", "pm", "per month", "per payment")
    ),
)
_BIRTH = ("date of birth", "dob", "birth date", "born", "birthday", "geburtsdatum", "生年月日")
_AGES = (*_with("age, current age, attained age", "years"), "age last birthday", "age nearest birthday", "alb", "anb")
_MULTIPLIER = _with("multiplier, mortality multiplier, mortality multiple, mortality factor", "percent pct")
_RATING = ("age rating", "age adjustment", "age shift", "rate up")

SYNONYMS = {
    "id": (*_with("policy", "id no number ref"), "contract id", "contract no", "contract number"),
    "age": (*_AGES, "age 1"),
    "date_of_birth": (*_BIRTH, "dob 1", "member dob"),
    "benefit": (*_BENEFITS, "instalment", "installment", "annual benefit pa", "yearly benefit pa"),
    "currency": ("ccy", "currency code"),
    "term": _with("term, maturity, remaining term", _PERIOD),
    "deferral": _with("deferral, deferment, deferred, defer", _PERIOD),
    "retirement_age": ("nra", "npa", *_after("normal", ("retirement age", "pension age")), "vesting age", "start age"),
    "start_date": (
        *_after("pension annuity payment", ("start date", "commencement date")),
        *("retirement date", "date of retirement", "normal retirement date", "nrd", "vesting date"),
    ),
    "revaluation": _with("revaluation, reval, deferred revaluation", "rate percent pct"),
    "guarantee": _with("guarantee, guaranteed, certain, gtee, remaining guarantee", _PERIOD),
    "escalation": _with(
        "escalation, indexation, increase, esc, pension increase, annual increase, cola", "rate percent pct"
    ),
    "frequency": ("freq", "payment frequency", "payments per year", "pay frequency", "payment mode"),
    "timing": ("payment timing", "payable"),
    "survivor_share": (
        *_with("survivor share, survivor, reversion, reversionary, continuation", "percent pct"),
        *of_second_life("share", "percent", "pct", "percentage", "proportion", "fraction", "pension pct"),
    ),
    "second_benefit": of_second_life("pension", "benefit", "annual pension", "pension pa", "monthly pension"),
    "second_age": of_second_life(*_AGES),
    "second_date_of_birth": of_second_life(*_BIRTH),
    "multiplier": _MULTIPLIER,
    "age_rating": _RATING,
    "second_multiplier": of_second_life(*_MULTIPLIER),
    "second_age_rating": of_second_life(*_RATING),
    "status": ("member status", "policy status", "life status"),
    "date_of_death": ("dod", "death date", "died on"),
    "kind": (
        "type",
        "contract",
        "contract type",
        "annuity type",
        "policy type",
        "product",
        "product code",
        "product type",
    ),
}
MEMBER_IDS = _with("member, membership, pensioner, annuitant, employee", "id no number ref")
"""Such a column is the id if there is no other, and it names each row once."""

POLICY_HEADERS = (*SYNONYMS, *(name for names in SYNONYMS.values() for name in names), *MEMBER_IDS, *SEX_HEADERS)
"""For `read_table` to expect: they find the header of a policy file below any title."""

WITH_UNITS = {
    **{f"{field}_{unit}": field for field in ("term", "deferral", "guarantee") for unit in ("years", "months")},
    **dict.fromkeys(("annual_benefit", "quarterly_benefit", "monthly_benefit", "benefit_per_payment"), "benefit"),
}
"""What `pricing.columns` may call a column beside the fields themselves, with the field."""
_PERIODS = {
    "payment": r"perpayment$|install?ment",
    "week": "week|fortnight|daily",
    "half-year": "halfyear|semiannual",
    "quarter": "quarter",
    "month": "month|mth|pm$",
    "year": "annual|year|yrs?$|annum|pa$",
}


def period_of(header: str) -> str | None:
    """The period that a header names, as the unit of a duration or as what an amount is paid for."""
    return next((period for period, words in _PERIODS.items() if re.search(words, header_key(header))), None)
