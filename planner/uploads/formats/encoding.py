"""From a text file's bytes, in whatever encoding, to UTF-8 with plain line ends."""

import codecs
import re

from planner.errors import UnreadableFileError
from planner.text.spelling import fold
from planner.uploads.formats.header import Vocabulary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The likeliest first, since the first of equally good readings is taken.
_WINDOWS_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"),
    *("cp874", "cp932", "gb18030", "cp949", "cp950"),
)
_OTHER_PAGES = (
    "mac_roman",
    "cp850",
    "cp437",
    "cp852",
    "cp866",
    "iso8859_15",
    "iso8859_2",
    "koi8_r",
    "euc_jp",
)
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE_BYTES = 2**16
_SAVE_AS_UTF8 = 'Save it as "CSV UTF-8" or as .xlsx.'


def to_utf8(data: bytes, vocabulary: Vocabulary) -> tuple[bytes, tuple[str, ...]]:
    """The text, and a warning if its encoding had to be guessed."""
    warnings: tuple[str, ...] = ()
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeError:
            raise UnreadableFileError(
                "The file is cut short or is not text. Export it again, as CSV or .xlsx."
            ) from None
    head = data[:_SAMPLE_BYTES]
    if b"\0" in data or len(_CONTROLS.findall(head)) > len(head) / 100:
        raise UnreadableFileError(
            "The file is not a table of text, or is damaged. Export it as CSV or .xlsx."
        )
    # Files joined end to end have a mark at each join.
    data = data if data.isascii() else data.replace(codecs.BOM_UTF8, b"")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not _is_utf8(data):
        sample = _accented_lines(data)
        encoding = _page_spelling_most(sample, vocabulary)
        if encoding is None:
            encoding = _likeliest_page(sample)
            # Where all that must match is plain ASCII, a wrong guess can do no harm.
            if not any(vocabulary.states.values()) or not all(map(str.isascii, vocabulary.words)):
                warnings = (
                    f"The file does not name its encoding and was read as {encoding}. "
                    'If accented letters look wrong, save it as "CSV UTF-8".',
                )
        data = data.decode(encoding, errors="replace").encode()
    return data.removesuffix(b"\x1a"), warnings


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero half of each separator and line end.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), len(data[:4096]) / 40):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE_BYTES):
            decoder.decode(data[start : start + _SAMPLE_BYTES], final=start + _SAMPLE_BYTES >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _accented_lines(data: bytes) -> bytes:
    """Distinct lines that are not plain ASCII, from all through the file."""
    lines = list(dict.fromkeys(line for line in data.split(b"\n") if not line.isascii()))
    spread = lines[:100] + lines[100 :: len(lines) // 400 + 1]
    return b"\n".join(spread)[: 16 * _SAMPLE_BYTES]


def _page_spelling_most(sample: bytes, vocabulary: Vocabulary) -> str | None:
    """The encoding under which the file holds the most declared words."""
    words = {word for word in vocabulary.words if not word.isascii()}
    if not words:
        return None
    found = {}
    for encoding in (*_WINDOWS_PAGES, "utf-8", *_OTHER_PAGES):
        text = fold(sample.decode(encoding, errors="replace"))
        found[encoding] = {
            word for word in words if word in text and re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text)
        }
    best = max(found, key=lambda encoding: len(found[encoding]))
    for rival in _WINDOWS_PAGES:
        if len(found[rival]) == len(found[best]) and found[rival] != found[best]:
            raise UnreadableFileError(
                f"The file does not name its encoding, and spells different states as {best} and as {rival}. "
                + _SAVE_AS_UTF8
            )
    return best if found[best] else None


def _likeliest_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    guesses = from_bytes(sample, cp_isolation=list(_WINDOWS_PAGES))
    best = guesses.best()
    if best is None:
        return "cp1252"
    # A few accented words say little about a language, so the commonest page wins unless it reads worse.
    for guess in guesses:
        if "cp1252" in guess.could_be_from_charset and guess.chaos <= best.chaos:
            return "cp1252"
    return best.encoding
