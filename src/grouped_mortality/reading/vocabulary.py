"""What statistics offices call their columns and measures, in the main European languages and Japanese."""

import re
import unicodedata
from functools import lru_cache

from grouped_mortality.population.labels import SEX_HEADERS


def words_of(text: str) -> list[str]:
    """Words and numbers, without case or accents."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", plain.casefold())


def key_of(text: str) -> str:
    return "".join(words_of(text))


def keys_of(text: str) -> frozenset[str]:
    """Of each word of a list. An underscore joins the words of one entry."""
    return frozenset(map(key_of, text.split()))


def without_remarks(text: str) -> str:
    """Without what stands in brackets, and without the marks of footnotes."""
    return re.sub(r"\s*(?:\([^()]*\)|\[[^\[\]]*\]|（[^（）]*）|[*†‡¹²³⁰⁴-⁹]+\)?)", "", text).strip() or text  # noqa: RUF001


_SYNONYMS = {
    "year": """
        year yr years calendar_year period time time_period ref_date reference_period jahr jahre zeit stichtag année
        période período año ano anno jaar perioden år tid vuosi rok év 年 年次 西暦 時間軸
    """,
    "age": """
        age x ages age_last_birthday attained_age age_years age_group age_groups age_band age_class alter altersjahre
        altersgruppe altersgruppen âge edad idade età leeftijd ålder alder ikä wiek věk kor grupo_etário 年齢 年齢階級
    """,
    "sex": " ".join(SEX_HEADERS),
    "deaths": """
        deaths death dx d dxt death_count gestorbene sterbefälle todesfälle décès defunciones muertes óbitos decessi
        morti overledenen sterfte döda døde dødsfald kuolleet zgony zemřelí 死亡数 死亡者数
    """,
    "exposure": """
        exposure exposures ex e ext exp expo etr exposure_to_risk exposed_to_risk central_exposure person_years
        life_years personenjahre exposition exposición esposizione
    """,
    "population": """
        population pop populations bevölkerung bevölkerungsstand einwohner población população popolazione bevolking
        folkmängd befolkning folketal folkemengde medelfolkmängd väestö väkiluku ludność 人口 総人口
    """,
    "rate": "rate rates mx mxt death_rate death_rates mortality mortality_rate 死亡率",
    "value": """
        value obs_value values count number n estimate observation wert anzahl valeur valor valore waarde aantal antal
        indhold 値
    """,
}
SYNONYMS = {role: keys_of(words) for role, words in _SYNONYMS.items()}
HEADERS = tuple(word for words in _SYNONYMS.values() for word in words.split() if len(word) > 1 or not word.isascii())
"""They find the header below any title."""
MEASURES = ("deaths", "exposure", "population", "rate")
JANUARY = keys_of("january jan januar janvier enero janeiro gennaio januari")
DECEMBER = keys_of("december dec dezember décembre diciembre dezembro dicembre")
_FILLERS = JANUARY | DECEMBER | keys_of("""
    number no of total all count counts registered resident residente usual estimate estimates estimated mid midyear
    year average mean on at the as st er july june causes anzahl der am nombre de au número di al 1 31 30
""")  # fmt: skip
_IN_NAMES = {"deaths": keys_of("magec morts"), "population": keys_of("pjan pjangroup")}

UNITS = keys_of("unit units uom unit_measure unit_of_measure einheit unité")
COUNTED = keys_of("nr number persons people person per anzahl nombre")
"""Units of a plain count."""
NOTES = keys_of("""
    note notes footnote footnotes comment comments remark remarks flag flags status symbol source quality provisional
    terminated decimals vector coordinate dataflow update annotation anmerkung hinweis observations 注
""")
"""Words in the header of a column that describes values."""
PLACES = keys_of("""
    area areas region regions state states county geo geography country province prefecture district municipality
    nation city territory land kreis gemeinde département commune provincia regione kommun 都道府県 地域
""")
CAUSES = keys_of("cause causes icd ucd cod todesursache causa doodsoorzaak dödsorsak 死因")
TRIANGLES = keys_of("lexis triangle")
BIRTH = keys_of("cohort birth born geburtsjahr génération naissance nacimiento")
UNKNOWN = keys_of("""
    unk unknown not_stated not_known not_specified unspecified unbekannt ohne_angabe inconnu non_déclaré
    desconocido desconocida no_consta ignorado ignorada ignota sconosciuta non_indicato onbekend okänd ukendt uoplyst
    ukjent tuntematon nieznany nieustalony 不詳 年齢不詳 不明
""")


def names(text: str, vocabulary: frozenset[str]) -> bool:
    """Whether a header holds any of some words."""
    return not vocabulary.isdisjoint([*words_of(text), key_of(text)])


@lru_cache(maxsize=4096)
def measure_of(text: str) -> str | None:
    """The measure that a header or label names, and nothing else: ``Number of deaths``, but not ``Infant deaths``."""
    text = without_remarks(text)
    essence = "".join(word for word in words_of(text) if word not in _FILLERS)
    keys = {key_of(text), essence} if len(essence) > 2 else {key_of(text)}
    return next((measure for measure in MEASURES if keys & SYNONYMS[measure]), None)


def measure_in_name(text: str) -> str | None:
    """The one measure that the name of a file or sheet, or a title, speaks of."""
    words = {word for word in words_of(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)) if len(word) > 1}
    words |= {word for known in SYNONYMS.values() for word in known if not word.isascii() and word in text}
    found = {
        measure for measure in MEASURES if (words - {"mortality"}) & (SYNONYMS[measure] | _IN_NAMES.get(measure, set()))
    }
    return "rate" if "rate" in found else found.pop() if len(found) == 1 else None
