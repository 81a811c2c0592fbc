"""Users' text in SVG and HTML that is written by hand."""

import re


def escaped(text: str) -> str:
    """Character references for all punctuation: the text is then inert in XML, HTML and Markdown."""
    printable = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)
    return re.sub(r"[!-/:-@\[-`{-~]", lambda sign: f"&#{ord(sign.group())};", printable)
