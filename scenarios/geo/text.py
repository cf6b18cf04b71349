"""Files as text, and cells as text."""

import codecs
import math
import re
import unicodedata
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.files import read_text
from scenarios.geo.reading import Reading

# Western text has lone accents. Runs of them, or a capital or a symbol inside a word, betray another code page.
_SYMBOLS = "†‡\u02c6‰\u2039\u203a\u02dcƒ¡-¦¨-¬¯±³µ¶\xb8¹¼-¿"
_NOT_WESTERN = re.compile(rf"[^\x00-\x7f\xa0]{{4}}|[a-z][À-ÖØ-ÞŠŽŸŒ]|[A-Za-z][{_SYMBOLS}][a-z]|\ufffd")
_FOREIGN_WORD = re.compile(r"(?<![A-Za-z\x80-\uffff])[À-ÿ]{3}")
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f\u202a\u202c"))
_ODD_SPACES = dict.fromkeys(map(ord, "\xa0\u202f\u2007\u2009"), " ")


def decode_file(path: Path, reading: Reading) -> str:
    """Unicode is told by its bytes. Other text is in the user's encoding, or in Windows-1252 if it reads as such."""
    raw = read_bytes(path)
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or raw[:200].count(0) > len(raw[:200]) / 4:
        text = read_text(path)
    else:
        text = decode(raw.removeprefix(codecs.BOM_UTF8), str(path), reading)
    text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a")
    if not text.strip():
        raise InputError(f"{path}: is empty. Save or export it again.")
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text)  # a code fence, copied along with the text


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name and the folder.") from None


def decode(raw: bytes, source: str, reading: Reading) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if reading.encoding:
        try:
            return raw.decode(reading.encoding)
        except (UnicodeError, LookupError):
            raise InputError(
                f"{source}: is not text in the encoding {reading.encoding!r}. Correct --encoding, or save it as UTF-8."
            ) from None
    text = raw.decode("cp1252", errors="replace")
    if _NOT_WESTERN.search(text) or _FOREIGN_WORD.search(text) or re.search("[ÃÂ][\xa1-\xbf]", text):
        raise InputError(
            f"{source}, line {line}: the text is neither UTF-8 nor Windows-1252 throughout. Save the file as UTF-8, "
            "or name its encoding, such as --encoding cp1250 (Central European), cp1251 (Cyrillic), cp932 (Japanese), "
            "gbk (Chinese), cp949 (Korean) or mac-roman."
        )
    sample = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)[0]
    reading.notes.append(f"{source}: read as Windows-1252. If {sample!r} looks wrong, give --encoding.")
    return text


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell)) or not as_text(cell)


def as_text(cell: Any) -> str:
    """A cell as its owner sees it: a spreadsheet's 7.0 is 7, and padding is no part of it."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = str(cell)
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE | _ODD_SPACES)
        text = text.encode("utf-8", errors="replace").decode()  # half a surrogate pair could not be saved
    text = text.strip()
    guarded = re.fullmatch(r'="([^"]*)"', text)  # how exports keep a spreadsheet from dropping leading zeros
    return guarded[1] if guarded else text


def plain(cell: Any) -> str:
    """Lower case, with full-width characters and the many dashes made ordinary."""
    return re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", as_text(cell))).casefold()


def keyword(cell: Any) -> str:
    """Letters and digits only, so that `Window Start` is `window_start`."""
    return re.sub(r"[\W_]", "", plain(cell))
