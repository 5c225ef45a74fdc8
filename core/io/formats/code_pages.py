"""Guessing the legacy code page of a few names.

charset-normalizer expects prose. On names among numbers it is right for half of the Latin files, and mistakes Chinese
for Korean, so it chooses only among the other scripts, and only among those that give everyday characters.
"""

import re
from collections import Counter

# Latin code pages are told apart by whether the letters that they give belong to one language.
# The commoner code page wins a tie.
_WESTERN = (
    "äöüßé",
    "àâçéèêëîïôùûüœ",
    "áéíóúñüª",
    "áàâãçéêíóôõúª",
    "àèéìòù",
    "åäöé",
    "æøåé",
    "áðéíóúýþæö",
    "äöüßéèêàâô",
)
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž")
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": ("çğıİöşüâ",),
    "iso8859-2": _CENTRAL,
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
}
_SYMBOLS = "°º–—‘’“”„€£§µ²³½·×«»…\xa0"
_OTHER_ALPHABETS = ["cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp874"]
# The East Asian standards keep their everyday characters together: the first and the last code of each such block.
_EVERYDAY = {
    "gb18030": ((0xB0A1, 0xD7F9),),
    "big5": ((0xA440, 0xC67E),),
    "cp932": ((0x829F, 0x8396), (0x889F, 0x9872)),
    "euc_jp": ((0xA4A1, 0xA5F6), (0xB0A1, 0xCFD3)),
    "cp949": ((0xB0A1, 0xC8FE),),
}
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3,}|(?<![A-Za-z])(?:[\x80-\xff][@-\xff]){2,}(?![a-z])")


def is_latin(encoding: str) -> bool:
    return encoding in _ALPHABETS


def guess_code_page(sample: bytes) -> str:
    if 2 * sum(map(len, _FOREIGN_WORD.findall(sample))) > len(re.findall(rb"[\x80-\xff]", sample)):
        from charset_normalizer import from_bytes

        cells = b" ".join(cell for cell in re.split(rb"[,;\t\n]", sample) if not cell.isascii())
        shares = {encoding: _everyday_share(cells, encoding) for encoding in _EVERYDAY}
        likely = [encoding for encoding, share in shares.items() if share >= max(0.8, *shares.values()) - 0.02]
        if "big5" in likely and likely[1:] and not re.search(rb"[\x80-\xff][@-~]", cells):
            likely.remove("big5")  # Two in five of its characters end in an ASCII byte.
        if (match := from_bytes(cells, cp_isolation=likely or [*_OTHER_ALPHABETS, *_EVERYDAY]).best()) is not None:
            return match.encoding
        if likely:
            return likely[0]
    return max(_ALPHABETS, key=lambda encoding: _fit(sample.decode(encoding, errors="replace"), _ALPHABETS[encoding]))


def _everyday_share(sample: bytes, encoding: str) -> float:
    text = sample.decode(encoding, errors="replace")
    seen = Counter(
        char for char in text if not char.isascii() and (char.isalpha() or char == "\ufffd") and char != "ー"
    )
    everyday = 0
    for char, times in seen.items():
        code = int.from_bytes(char.encode(encoding, errors="ignore"))
        everyday += times * any(first <= code <= last for first, last in _EVERYDAY[encoding])
    return everyday / max(1, seen.total())


def _fit(text: str, alphabets: tuple[str, ...]) -> float:
    """How many of the accented letters belong to one language, less those that are out of place in their word."""
    seen = Counter(char for char in text if not char.isascii())
    letters = max(sum(seen[char] for char in {*alphabet, *alphabet.upper(), *_SYMBOLS}) for alphabet in alphabets)
    inner = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[a-z]{2})|(?<=[a-z])[^\x00-\x7f’–—]", text)
    misplaced = sum(not char.islower() and char not in "’\xa0–°²³…”»" for char in inner)
    foreign = sum(times for char, times in seen.items() if not char.isalpha() and char not in _SYMBOLS)
    # Names come from many languages, so another code page must fit clearly better than the Western one.
    # Icelandic letters are left out of that, since they are what Turkish ones turn into.
    western = sum(seen[char] for char in set("".join(_WESTERN)) - set("ðýþ")) if alphabets is _WESTERN else 0
    return max(letters, western) - misplaced - foreign
