"""Spellings that mean the same, and how a user's text is shown in a message."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence

FORMULA_STARTS = ("=", "+", "-", "@")

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
# What autocorrect makes of plain quotes and hyphens.
_TYPOGRAPHY = str.maketrans("‘’“”‐‑–—−", "''\"\"-----")
_TYPOGRAPHY |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # East Asian full-width forms.
_LONGEST_QUOTED = 100
_GUARDED = re.compile(r"""=?"(.*)"|'(.*)'|'(.+)""")
_BLANKS = frozenset(
    ["", ".", "na", "n/a", "nan", "#n/a", "<na>", "null", "#null!"]
    + [f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"]
)
_NON_ANSWER = re.compile(
    r"([(\[][^)\]]*[)\]]|-?\d+)?\W*"  # After an instruction to the interviewer, or its code.
    r"(do ?n[o']?t know|dk|not sure|refus(ed|al)|declined|prefer not|no (answer|response)|unk(nown)?"
    r"|missing|not (applicable|asked|answered|ascertained|done|measured|known)|inapplicable|iap|skipped)\b"
)


def tidy(text: str) -> str:
    """`text` with composed accents, single spaces and no padding or invisible marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(text: str) -> str:
    """`text` tidied, whatever its letter case and width, and its style of quotes and dashes."""
    text = tidy(text)
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFC", text.casefold().translate(_TYPOGRAPHY))


def skeleton(text: str) -> str:
    """Only the letters and digits of `text`, without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def as_text(text: str) -> str:
    """`text` as a CSV cell that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def from_text(text: str) -> str:
    """The inverse of `as_text`."""
    return text[1:] if text.startswith("'") and text[1:].lstrip().startswith(FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    """`text` without the quotes or apostrophe that kept it text in a spreadsheet."""
    match = _GUARDED.fullmatch(tidy(text))
    return match[match.lastindex or 0] if match else text


def is_blank(text: str) -> bool:
    """Whether `text` is how some statistics package or spreadsheet writes a missing value."""
    return fold(text) in _BLANKS


def is_non_answer(text: str) -> bool:
    """Whether `text` is a usual label for having no answer."""
    return bool(_NON_ANSWER.match(fold(text)))


class Spellings:
    """Finds which of some declared words a text spells. The closest kind of match decides."""

    def __init__(self, words: Iterable[str]) -> None:
        self._exact: dict[str, list[int]] = {}
        self._tidy: dict[str, list[int]] = {}
        self._folded: dict[str, list[int]] = {}
        for index, word in enumerate(words):
            self._exact.setdefault(word, []).append(index)
            self._tidy.setdefault(tidy(word), []).append(index)
            self._folded.setdefault(fold(word), []).append(index)

    def exactly(self, text: str) -> list[int]:
        return self._exact.get(text) or self._tidy.get(tidy(text), [])

    def loosely(self, text: str) -> list[int]:
        """Several indices mean that `text` is ambiguous."""
        if found := self.exactly(text) or self._folded.get(fold(text)):
            return found
        bare = unguarded(text)
        return self.exactly(bare) or self._folded.get(fold(bare), [])


def likeness(first: str, second: str) -> float:
    return difflib.SequenceMatcher(None, fold(first[:100]), fold(second[:100])).ratio()


def nearest(text: str, words: Sequence[str]) -> str:
    return max(words, key=lambda word: likeness(text, word))


def is_near(text: str, word: str) -> bool:
    """Whether `text` could be a slip or a shorthand for `word`, rather than another word."""
    return likeness(text, word) >= 0.5


def shortened(texts: Sequence[str], most: int) -> list[str]:
    """Each text within `most` characters, keeping the part in which it differs from the others."""
    short: list[str] = []
    for text in texts:
        if len(text) > most:
            fork = max((_shared_start(text, other) for other in texts if other != text), default=0)
            text = _abridged(text, fork, most)
        short.append(text)
    # Texts that differ in several far places can still come out alike.
    origins = {text: [text] for text in texts}
    for place, (text, cut) in enumerate(zip(texts, short, strict=True)):
        alike = origins.setdefault(cut, [])
        if text not in alike:
            alike.append(text)
        if number := alike.index(text):
            short[place] = f"{cut[: most - 5]} #{number + 1}"
    return short


def _shared_start(first: str, second: str) -> int:
    pairs = enumerate(zip(first, second, strict=False))
    return next((place for place, (one, other) in pairs if one != other), min(len(first), len(second)))


def _abridged(text: str, fork: int, most: int) -> str:
    """Its beginning, and its end or else the stretch round `fork`."""
    head = most // 2
    rest = most - head - 1
    if fork < head or fork >= len(text) - rest:
        return f"{text[:head]}…{text[-rest:]}"
    start = max(head, fork - rest // 3)
    return f"{text[:head]}…{text[start : start + rest - 1]}…"


def quoted(text: str, beside: Sequence[str] = ()) -> str:
    """`text` in quotes, free of control characters, and short but still unlike those `beside` it."""
    short = shortened([*beside, text], _LONGEST_QUOTED)[-1]
    return '"' + "".join(letter if letter.isprintable() else " " for letter in short) + '"'


def quoted_list(texts: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(map(quoted, shortened(texts[:most], _LONGEST_QUOTED)))
    return f"{shown} and {len(texts) - most:,} more" if len(texts) > most else shown
