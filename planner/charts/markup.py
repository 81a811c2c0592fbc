"""Users' text in SVG and HTML that is written by hand."""

import re


def xml_safe(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", text)


def escaped(text: str) -> str:
    """Character references for all punctuation: the text is then inert in XML, HTML and Markdown."""
    return re.sub(r"[!-/:-@\[-`{-~]", lambda sign: f"&#{ord(sign.group())};", xml_safe(text))
