"""Headers and labels, however they are spelt."""

import re
import unicodedata

SEX_HEADERS = ("sex", "gender", "sexe", "sexo", "geschlecht", "性別", "性", "男女", "男女別")
SEX_WORDS = {
    "female": ("female", "females", "f", "w", "woman", "women", "weiblich", "femme", "女", "女性", "女子"),
    "male": ("male", "males", "m", "man", "men", "männlich", "homme", "男", "男性", "男子"),
    "total": ("total", "t", "b", "all", "both", "bothsexes", "persons", "計", "総数", "合計", "男女計"),
}  # fmt: skip
TOTAL_WORDS = frozenset(
    {"total", "totals", "subtotal", "grandtotal", "all", "allages", "allyears", "計", "総数", "合計", "全国"}
)
_SEX_OF = {word: sex for sex, words in SEX_WORDS.items() for word in words}


def header_key(text: str) -> str:
    """Text without case, spaces or punctuation: ``Birth_Date`` and ``birth date`` have the same key."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


def normalise_sex(label: str) -> str | None:
    """``female``, ``male`` or ``total``; None for any other label. Codes such as 1 and 2 have no standard."""
    return _SEX_OF.get(header_key(label))
