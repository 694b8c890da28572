"""The names of Universal Dependencies' repositories: `en_ewt` is in `UD_English-EWT`."""

import difflib
import re

from nversion.errors import NVersionError, quoted

_LANGUAGES = """
    af Afrikaans, ar Arabic, be Belarusian, bg Bulgarian, bxr Buryat, ca Catalan, cop Coptic, cs Czech,
    cu Old_Church_Slavonic, cy Welsh, da Danish, de German, el Greek, en English, es Spanish, et Estonian, eu Basque,
    fa Persian, fi Finnish, fo Faroese, fr French, fro Old_French, ga Irish, gd Scottish_Gaelic, gl Galician,
    got Gothic, grc Ancient_Greek, gv Manx, hbo Ancient_Hebrew, he Hebrew, hi Hindi, hr Croatian, hsb Upper_Sorbian,
    hu Hungarian, hy Armenian, hyw Western_Armenian, id Indonesian, is Icelandic, it Italian, ja Japanese, ka Georgian,
    kk Kazakh, ko Korean, ky Kyrgyz, la Latin, lt Lithuanian, lv Latvian, lzh Classical_Chinese, mr Marathi, mt Maltese,
    myv Erzya, nl Dutch, no Norwegian, orv Old_East_Slavic, pcm Naija, pl Polish, pt Portuguese, ro Romanian,
    ru Russian, sa Sanskrit, sk Slovak, sl Slovenian, sme North_Sami, sq Albanian, sr Serbian, sv Swedish, ta Tamil,
    te Telugu, th Thai, tl Tagalog, tr Turkish, ug Uyghur, uk Ukrainian, ur Urdu, vi Vietnamese, wo Wolof,
    yue Cantonese, zh Chinese
"""
LANGUAGES = dict(pair.split() for pair in _LANGUAGES.split(","))
# The treebank names that are not all capitals. GitHub ignores case, but a mirror may not.
_MIXED_CASE = """
    AfriBooms Alpino AnCora ArmTDP Atis Bokmaal Bosque FarPaHC FicTree GSDSimp IcePaHC Kaist Kenet Kyoto LassySmall
    LinES Nonstandard Nynorsk ParTUT Penn PerDT Perseus PetroGold Porttinari PoSTWITA Scriptorium Sequoia Seraji
    SynTagRus Szeged Taiga Talbanken Tourism TreeGal UDante Vedic
"""
_SPELLINGS = {name.lower(): name for name in _MIXED_CASE.split()}


def repository_of(name: str) -> str:
    """From a code such as `en_ewt`, or from a repository's own name."""
    if re.fullmatch(r"UD_[A-Za-z_]{1,50}-[A-Za-z0-9]{1,50}", name, re.IGNORECASE | re.ASCII):
        return name
    code = re.fullmatch(r"([a-z]{2,3})_([a-z0-9]{1,50})", name.lower())
    if code and code[1] in LANGUAGES:
        return f"UD_{LANGUAGES[code[1]]}-{_SPELLINGS.get(code[2], code[2].upper())}"
    codes = {key: code for code, language in LANGUAGES.items() for key in (code, language.lower())}
    nearest = difflib.get_close_matches(re.split("[-_]", name.lower())[0], codes, n=1, cutoff=0.75)
    hint = f" The codes of {LANGUAGES[codes[nearest[0]]]} start with {codes[nearest[0]]}_." if nearest else ""
    raise NVersionError(
        f"unknown treebank {quoted(name)}; give a code such as en_ewt or, for any language, a repository's name such "
        f"as UD_English-EWT. Both are listed at https://universaldependencies.org.{hint}"
    )
