"""Which Windows code page spells a file's names.

A table has only a few words beyond ASCII, too few for statistics. So a page is ruled out when it turns one of them
into something that none of its languages could spell.
"""

import re
from collections.abc import Callable
from itertools import pairwise

WESTERN = "cp1252"
_PUNCTUATION = re.compile(r"[\xa0\u2013\u2014\u2018-\u201e…€•«»™®]|(?<![^\W\d])[£¥©°§±·\xb4](?![^\W\d])|(?<=\bN)[°º]")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_WESTERN_ALPHABETS = ("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüç", "áàâãçéêíóôõú", "àèéìòù", "æøåé", "åäöéšž")
# Where Western languages do not put the letters whose bytes are common letters further east.
_UNWESTERN = re.compile(
    r"[ìòù]\w|ñ(?![aeiouáéíóú])|ã(?![oes]|$)|õ(?!e)|ø[aeiu]|[aeiou]æ|æ$|(?<![orsmlf])û|(?<![^aeo])è|è[aeiouk]|[ai]ê"
)
_UNRUSSIAN = re.compile(r"[бвгджзклмнпрстфхцчшщ]й|^[ьыъ]|[аеиоуыэюяй][ьыъ]|[бвгджзклмнпрстфхцчшщ]{6}")
_UNGREEK = re.compile(r"ΰ|ς\w|[άέήίόύώ].*[άέήίόύώ]")


def _has_sane_case(word: str) -> bool:
    return word.replace("ß", "").isupper() or not any(
        before.islower() and after.isupper() and not after.isascii() for before, after in pairwise(word)
    )


def _latin(*alphabets: str) -> Callable[[list[str]], bool]:
    def spells(word: str) -> bool:
        accented = {letter for letter in word.lower() if not letter.isascii()}
        is_latin = len(word) < 3 or any(letter.isascii() for letter in word)
        return is_latin and _has_sane_case(word) and any(accented <= set(alphabet) for alphabet in alphabets)

    return lambda words: all(map(spells, words))


def _script(letters: str, impossible: re.Pattern[str]) -> Callable[[list[str]], bool]:
    def spells(word: str) -> bool:
        return bool(re.fullmatch(letters, word)) and _has_sane_case(word) and not impossible.search(word.lower())

    # Hebrew's bytes are those of the small letters, while names have capitals.
    return lambda words: all(map(spells, words)) and max(map(len, words)) > 2 and not "".join(words).islower()


def _ideographic(letters: str, common: Callable[[str], bool]) -> Callable[[list[str]], bool]:
    def spells(words: list[str]) -> bool:
        text = "".join(words)
        wide = {letter for letter in text if not letter.isascii()}
        is_spelt = re.fullmatch(f"[A-Za-z\u3000-\u3002\uff01-\uff5e{letters}]+", text)
        return bool(is_spelt) and len(wide) >= 4 and sum(map(common, wide)) >= 0.9 * len(wide)

    return spells


def _below(page: str, limit: bytes) -> Callable[[str], bool]:
    """These pages put their everyday characters first."""
    return lambda letter: b"\x80" < letter.encode(page, "replace") < limit


_SPELLS = {
    WESTERN: _latin(*_WESTERN_ALPHABETS),
    "cp1250": _latin("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "äöüß"),
    "cp1254": _latin("çğıöşüâîû\u0307"),
    "cp1257": _latin("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp1251": _script("[\u0400-\u045f\u0490\u0491№]+", _UNRUSSIAN),
    "cp1253": _script("[\u0386-\u03ce]+", _UNGREEK),
    "cp932": _ideographic("\u3005\u3040-\u30ff\u4e00-\u9fff", _below("cp932", b"\x98\x73")),
    "cp936": _ideographic("\u4e00-\u9fff", _below("gb2312", b"\xd8")),
    "cp949": _ideographic("\uac00-\ud7a3", lambda letter: len(letter.encode("euc_kr", "replace")) == 2),
    "cp950": _ideographic("\u4e00-\u9fff", _below("cp950", b"\xc6\x80")),
}


def _words(text: str) -> list[str]:
    return [word for word in _WORD.findall(_PUNCTUATION.sub(" ", text)) if not word.isascii()]


def plausible_readings(sample: bytes) -> dict[str, str]:
    """The sample's text under each page that could have written it, without repeats and the Western page first."""
    pages: dict[str, str] = {}
    for page, spells in _SPELLS.items():
        try:
            text = sample.decode(page)
        except UnicodeDecodeError:
            continue
        if not (words := _words(text)) or spells(words):
            pages.setdefault(text, page)
    return {page: text for text, page in pages.items()}


def has_only_western_letters(text: str) -> bool:
    """In any mixture of its languages."""
    return _latin("".join(_WESTERN_ALPHABETS))(_words(text))


def is_clearly_western(text: str) -> bool:
    words = _words(text)
    return sum(bool(_UNWESTERN.search(word.lower())) for word in words) <= len(words) // 10
