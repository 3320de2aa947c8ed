"""From bytes to text. A code page cannot be told from a few words, so it is asked."""

import codecs
import re

from ...portfolio import PortfolioError

_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
_LATIN_PAGES = ("cp1250", "cp1254", "cp1257")
_OTHER_PAGES = ("cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "big5", "cp949")


def decoded(name: str, data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and a few words on its encoding."""
    unicode = next(
        (codec for mark, codec in _MARKS.items() if data.startswith(mark)), "UTF-8"
    )
    if unicode == "UTF-8" and data[:400].count(0) > len(data[:400]) / 3:
        unicode = "UTF-16BE" if data[0] == 0 else "UTF-16LE"
    for codec in filter(None, (unicode, encoding)):
        try:
            return data.decode(codec), codec
        except (UnicodeError, LookupError):
            continue
    text = data.decode("utf-8", "surrogateescape")
    if encoding or unicode != "UTF-8" or _is_another_script(text):
        raise PortfolioError(
            f"{name} is not text in {encoding or 'Unicode or the Western code page'}; "
            f"save it as CSV in UTF-8, or name its code page{_decodings(data)}"
        )
    # UTF-8 with a stray byte keeps its other letters. Otherwise bytes are valid UTF-8
    # only by accident.
    if len(re.findall("[\udc80-\udcff]", text)) > len(
        re.findall("[^\0-\x7f\udc80-\udcff]", text)
    ):
        text = data.decode("ascii", "surrogateescape")
    first = re.search("[\udc80-\udcff]", text)
    start = first.start() if first else 0
    text = text.translate(_WESTERN)
    sample = text[max(start - 8, 0) : start + 8]
    # Inside a word, these signs are the letters of another Latin alphabet: M³yn.
    misfit = re.search("[A-Za-z][£¥³¹¿¯±¶¼¾][a-z]|[£¯][a-zó]{2}", text)
    advice = f"name its code page{_decodings(data)}" if misfit else "pass encoding="
    return text, f"taken as Windows-1252; if {sample!r} looks wrong, {advice}"


def _decodings(data: bytes) -> str:
    """The first foreign words in each code page, for the user to recognise."""
    found = re.search(rb"[A-Za-z ]{0,12}[\x80-\xff][ A-~\x80-\xff]{0,24}", data)
    words = found[0].strip() if found else b""
    # Latin alphabets mix their own letters with English ones; other scripts do not.
    latin = re.search(rb"[A-Za-z]{2}[\x80-\xff]|[\x80-\xff][a-z]{2}", words)
    pages = _LATIN_PAGES + _OTHER_PAGES if latin else _OTHER_PAGES + _LATIN_PAGES
    decodings: dict[str, str] = {}
    for page in pages:
        try:
            decoding = codecs.getincrementaldecoder(page)().decode(words)
        except UnicodeError:
            continue
        if all(sign.isascii() or sign.isalpha() for sign in decoding):
            decodings.setdefault(decoding, f'encoding="{page}" gives {decoding!r}')
    return f": {', '.join(decodings.values())}" if decodings else " with encoding="


def _is_another_script(text: str) -> bool:
    """Western words have an accent here and there; other scripts have runs of them."""
    runs = (found[0] for found in re.finditer("[^\0-\x7f\xa0\udca0]{2,}", text))
    if any(
        re.search("[\udc80-\udcff]", run)
        and len(run.encode(errors="surrogateescape")) > 3
        for run in runs
    ):
        return True
    # Japanese katakana, whose second bytes are ASCII.
    return bool(re.search("(\udc83[@-~]){2}", text))
