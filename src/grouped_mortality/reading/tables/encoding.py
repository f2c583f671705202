"""Turn the bytes of a text file into UTF-8."""

import codecs
import re

from grouped_mortality.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def to_utf8(name: str, content: bytes, stated: str | None, setting: str | None) -> tuple[bytes, str]:
    """The text in UTF-8 without a mark, and the encoding that it had."""
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    encoding = marked or stated or _wide(content) or "utf-8"
    if encoding == "utf-8" and content.isascii():
        return content, encoding
    cure = f"Save it as UTF-8{f', or set {setting}.encoding' if setting else ''}."
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        where = f"{name}, row {len(content[: error.start + 1].splitlines())}"
        # Good UTF-8 before the fault means a damaged file, not another encoding.
        if marked or stated or encoding != "utf-8" or not content[: error.start].isascii():
            raise InputError(f"{where}: is not {encoding} text; it may be truncated. {cure}") from None
        if (legacy := _legacy(content)) is None:
            raise InputError(f"{where}: is not wholly UTF-8, UTF-16, Windows-1252 or Shift-JIS. {cure}") from None
        text, encoding = legacy
    return text.lstrip("\ufeff").encode(errors="replace"), encoding


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each digit."""
    head = content[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(content: bytes) -> tuple[str, str] | None:
    """Shift-JIS or Windows-1252, where the text reads as Japanese or as Western words.

    General detectors need more prose than a few place names among numbers give them.
    """
    for encoding, reads_well in (("cp932", _is_japanese), ("cp1252", _is_western)):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        start = next(re.finditer(r"[^\x00-\x7f]", text)).start()
        sample = text[max(start - 50, 0) : start + 200_000]
        words = {word for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", sample) if not word.isascii()}
        if 3 * sum(map(reads_well, words)) >= 2 * len(words):
            return text, encoding
    return None


def _is_japanese(word: str) -> bool:
    """Kana and everyday kanji have lead bytes up to 0x98; a Western accent pairs up into a rare one."""
    common = sum(0x81 <= letter.encode("cp932", "replace")[0] <= 0x98 for letter in word)
    return 2 * common >= len(word) and (common > 1 or len(word) == 1)


def _is_western(word: str) -> bool:
    if re.search("[ÂÃ][\xa0-\xbf]", word):  # UTF-8 read as Windows-1252: the file mixes the two
        return False
    foreign = sum(not letter.isascii() for letter in word)
    return foreign == 1 or 3 * foreign <= 2 * len(word)
