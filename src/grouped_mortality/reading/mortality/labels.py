"""Years, ages and sexes from their labels, as statistics offices write them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from grouped_mortality.parameters.data import OLDEST_AGE
from grouped_mortality.population.labels import TOTAL_WORDS, header_key, normalise_sex
from grouped_mortality.reading.vocabulary import (
    DECEMBER,
    JANUARY,
    SYNONYMS,
    UNKNOWN,
    key_of,
    keys_of,
    without_remarks,
    words_of,
)


class Ages(NamedTuple):
    """The first and last age of a label. An open group ends at `OPEN`."""

    first: int
    last: int


OPEN = OLDEST_AGE + 1
ALL_AGES, UNKNOWN_AGE, NO_COUNT = Ages(-1, -1), Ages(-2, -2), Ages(-3, -3)
"""`NO_COUNT` is of a row that counts nobody, such as the median age."""
OLDER = Ages(OPEN, OPEN)
"""An open group that starts after the last age that has a value, as Eurostat's Y_OPEN does."""
ALL_YEARS = 0

_AGE_WORDS = SYNONYMS["age"] | keys_of("""
    y year years yr yrs old aged of at time death from and or the jahr jahre jahren jährige jähriger von und an ans de
    d et ou año años ano anos e o anni anno da jaar en år och og eller v vuotta lat lata i let a év éves und
    歳 才 歳以上 歳未満 class group
""")
_TO = keys_of("to t through bis à al tot till til do")
_AND_OVER = keys_of("""
    over older above more plus ge mehr älter más mais più oltre ouder meer äldre däröver derover eldre więcej více
    starší 以上 歳以上
""")
_UNDER = keys_of("under less than lt below unter moins menos menores meno jonger dan alle poniżej 未満 歳未満")
_ALL = keys_of("all alle tous todas todos tutte alla les las as le leeftijden edades idades åldrar aldre yhteensä")
_STATISTICS = keys_of("median average mean médian moyen durchschnittsalter 平均年齢")
_FOUR_DIGITS = r"(?P<year>[12]\d{3})"
_YEAR_FORMS = (
    r"(?P<year>[1-9][,.' ]?\d{3})(?:[.,]0+)?(?:[-+]|年度?| ?[per]|000000|jj00)?",
    rf"(?:x|y|yr|year|mid|end)[ _.-]?{_FOUR_DIGITS}",
    rf"{_FOUR_DIGITS}[-/.年]\d\d?[-/.月]\d\d?日?(?:[ t]\d\d:\d\d.*)?",
    rf"\d\d?[-/.]\d\d?[-/.]{_FOUR_DIGITS}",
    rf"\d\d?[^\W\d]{{0,2}}\.?[ -](?:de )?[^\W\d]{{3,10}}\.?[ -](?:de )?{_FOUR_DIGITS}",
    rf"[^\W\d]{{3,10}} \d\d?,? {_FOUR_DIGITS}",
)
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
"""The year before the first of each Japanese era."""
_YEAR_IN_HEADER = re.compile(
    r"(?:\d\d?[./-]\d\d?[./-])?(?<!\d)[12]\d{3}(?!\d)(?:-\d\d-\d\d|[-/\u2013]\d{2,4}|年)?|(?:明治|大正|昭和|平成|令和)(?:\d+|元)年"
)


@lru_cache(maxsize=4096)
def year_of(label: str) -> int | None:
    """`ALL_YEARS` for a total, and None for anything that is not one year or a day in one."""
    text = _plain(label).lower()
    for form in _YEAR_FORMS:
        if match := re.fullmatch(form, text):
            return int(re.sub(r"\D", "", match["year"]))
    if (era := re.fullmatch(r"(\D\D) ?(\d\d?|元)年?", text)) and era[1] in _ERAS:
        return _ERAS[era[1]] + (1 if era[2] == "元" else int(era[2]))
    return ALL_YEARS if header_key(text) in TOTAL_WORDS else None


def split_year(header: str) -> tuple[str | None, str]:
    """The year's label in a header such as ``Deaths 2008``, and the rest of the header."""
    if year_of(header):
        return header, ""
    found = list(_YEAR_IN_HEADER.finditer(header))
    return (found[0][0], header.replace(found[0][0], " ").strip(" _.,-")) if len(found) == 1 else (None, header)


def day_of_count(text: str) -> str | None:
    """``january`` or ``december``, if a label or title names the first or the last day of a year."""
    words = set(words_of(text))
    if re.search(r"\b31[./-]12\b|\b12[/-]31\b", text) or ("31" in words and words & DECEMBER):
        return "december"
    first = re.search(r"\b0?1[./-]0?1[./-]\d{4}|\d{4}-01-01", text) or (words & {"1", "01"} and words & JANUARY)
    return "january" if first else None


@lru_cache(maxsize=4096)
def ages_of(label: str) -> Ages | None:
    """None for a label that has a word which is not known, so that ``6 months`` is never read as 6."""
    text = _plain(label)
    if code := re.fullmatch(r"(\S+) ?: ?.+", text):  # SDMX may give a code and its name.
        return ages_of(code[1])
    text = re.sub(r"^(\d+)[.,]0+(?=\+?$)", r"\1", text)
    words = words_of(text)
    numbers = [int(word) for word in words if word.isdecimal()]
    said = {word for word in words if not word.isdecimal()}
    if not numbers:
        return _unnumbered(text, words)
    if said - _AGE_WORDS - _TO - _AND_OVER - _UNDER or max(numbers) > OLDEST_AGE or re.match(r"-|\d+[.,]\d+$", text):
        return None
    over = bool(said & _AND_OVER or re.search(r"[+>\u2265]|\d ?(?:歳 ?)?[-~\u2013\u301c]$", text))
    under = bool(said & _UNDER - {"than", "dan"} or re.search(r"<(?!=)|^\[.*[)\[]$", text))
    if len(numbers) == 2:
        return Ages(numbers[0], numbers[1] - under) if not over and numbers[0] <= numbers[1] - under else None
    if len(numbers) > 2 or (over and under) or (under and not numbers[0]) or re.search("\u2264|<=", text):
        return None
    if over:  # "Over 84" and "over 85" are both written for 85+, so the ages before it decide.
        leads = re.match(r">(?!=)", text) or (words[0] in _AND_OVER and words[0] != "ge")
        return OLDER if leads else Ages(numbers[0], OPEN)
    return Ages(0, numbers[0] - 1) if under else Ages(numbers[0], numbers[0])


def _plain(label: str) -> str:
    """Without remarks, full-width letters or the exponent that a spreadsheet may write."""
    text = unicodedata.normalize("NFKC", without_remarks(label)).strip()
    return f"{float(text):g}" if re.fullmatch(r"\d(\.\d+)?[eE]\+?0*\d", text) else text


def _unnumbered(text: str, words: list[str]) -> Ages | None:
    essence = [word for word in words if word not in _AGE_WORDS]
    if key_of(text) in UNKNOWN or "".join(essence) in UNKNOWN | {"ns"}:
        return UNKNOWN_AGE
    if essence and essence[0] == "open":
        return OLDER
    if _STATISTICS.intersection(words):
        return NO_COUNT
    if text == "_T" or (essence and all(word in TOTAL_WORDS or word in _ALL for word in essence)):
        return ALL_AGES
    return ALL_AGES if header_key(text) in TOTAL_WORDS else None


def sex_of(label: str) -> str | None:
    """``female``, ``male``, ``total`` or ``unknown``. A code may stand before the name, and a remark after it."""
    name = re.sub(r"^(?:\w{1,3} ?: ?|\d+[ .-]+)(?=\D)", "", without_remarks(label))
    return normalise_sex(label) or normalise_sex(name) or ("unknown" if key_of(name) in UNKNOWN else None)
