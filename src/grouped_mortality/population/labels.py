"""Headers and labels, however they are spelt."""

import re
import unicodedata


def header_key(text: str) -> str:
    """Text without case, spaces or punctuation: ``Birth_Date`` and ``birth date`` have the same key."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


_TOTAL = """
    total totals subtotal grandtotal all insgesamt gesamt zusammen ensemble totale totaal totalt totales ialt samtliga
    yhteensä ogółem razem celkem összesen 計 総数 合計
"""
_SEXES = {
    "female": """
        female females f w woman women weiblich frau frauen femme femmes féminin sexeféminin mujer mujeres femenino
        mulher mulheres feminino femmina femmine donna donne vrouw vrouwen kvinna kvinnor kvinde kvinder kvinne kvinner
        nainen naiset kobieta kobiety žena ženy nő 女 女性 女子
    """,
    "male": """
        male males m man men männlich maennlich mann männer homme hommes masculin sexemasculin hombre hombres varón
        varones masculino homem homens maschio maschi uomo uomini mannen män mand mænd menn mies miehet mężczyzna
        mężczyźni muž muži férfi 男 男性 男子
    """,
    "total": f"""
        {_TOTAL} t b both bothsexes persons allpersons hm ambossexos lesdeuxsexes bådakönen beggekjønn
        totaalmannenenvrouwen totalgender 男女計
    """,
}
_SEX_HEADERS = "sex gender sexe sexo geschlecht sesso geslacht kön køn kjønn sukupuoli płeć pohlaví 性別 性 男女 男女別"
SEX_HEADERS = tuple(_SEX_HEADERS.split())
SEX_WORDS = {sex: tuple(words.split()) for sex, words in _SEXES.items()}
TOTAL_WORDS = frozenset(map(header_key, [*_TOTAL.split(), "allages", "allyears", "全国"]))
_SEX_OF = {header_key(word): sex for sex, words in SEX_WORDS.items() for word in words}


def normalise_sex(label: str) -> str | None:
    """``female``, ``male`` or ``total``; None for any other label. Codes such as 1 and 2 have no standard."""
    return _SEX_OF.get(header_key(label))
