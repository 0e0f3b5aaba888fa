"""From a file's bytes to its text."""

from __future__ import annotations

import codecs
import re
from itertools import islice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp850"]
_CODE_PAGES += ["mac_roman", "cp932", "gb18030", "cp949", "big5"]
# What Windows-1252 gives in Western text: letters, and the punctuation of word processors.
_WESTERN = re.compile("[\0-\x7f\xa0°ºª«»£€§½ß-öø-ÿÀ-ÖØ-Ý\u2013\u2014\u2018\u2019\u201c\u201d…œ]*")
_NOT_WESTERN = re.compile("[À-ÿ]{4}|[a-z][À-Ý\u2013\u2014][a-z]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAMPLE = 100_000


def decode(data: bytes) -> tuple[str, str | None]:
    """The text, and its code page where that had to be guessed."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace"), None
    data = data.removeprefix(codecs.BOM_UTF8)
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        zeros, others = data[offset:200:2].count(0), data[1 - offset : 200 : 2].count(0)
        if zeros - others > len(data[:200]) / 4:
            return data.decode(encoding, "replace"), None
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        lines = (line[0] for line in re.finditer(rb"[^\r\n]+", data) if not line[0].isascii())
        sample = b"\n".join(islice(lines, 500))[:_SAMPLE]
    text = sample.decode(errors="surrogateescape")
    if 3 * len(_STRAY_BYTE.findall(text)) <= sum(not letter.isascii() for letter in text):
        return mixed_text(data), "UTF-8 mixed with cp1252"
    encoding = _guess_code_page(sample)
    return data.decode(encoding, "replace"), encoding


def mixed_text(data: bytes) -> str:
    """UTF-8, with any byte that does not belong in it taken as Windows-1252."""
    return _STRAY_BYTE.sub(
        lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "replace"),
        data.decode(errors="surrogateescape"),
    )


def _guess_code_page(sample: bytes) -> str:
    # Statistics mislead on a table with a few accents, so the commonest pages get the first try.
    for encoding in ("cp1252", "mac_roman", "cp850"):
        text = sample.decode(encoding, "replace")
        if _WESTERN.fullmatch(text) and not _NOT_WESTERN.search(text):
            return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
