"""How sheets and panels are named, and what a sheet carries so that it is recognised when it comes back."""

import re

SUFFIXES = {
    "csv": ".csv",
    "xlsx": ".xlsx",
    "xlsform": ".xlsx",
    "xlsform-ids": ".csv",
    "xlsform-open": ".xlsx",
    "redcap": ".zip",
    "redcap-open": ".zip",
    "qualtrics": ".zip",
    "assignments": ".csv",
}
STATES_WORKSHEET = "activebnsl_states"
SHEET_ID_PATTERN = r"(?i)^R[0-9]+-(?:[0-9]{4,}-(?P<name>[A-Z]{1,6})|P(?P<set>[0-9A-F]{1,15})-[0-9]{4,})$"
"""Version 1.0 spelt out the panel's set of variables in place of its name."""

_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # I and O would be read as digits.


def panel_name(place: int) -> str:
    """A, B, … Z, AA, AB, … for the places from 0."""
    earlier, last = divmod(place, len(_LETTERS))
    return (panel_name(earlier - 1) if earlier else "") + _LETTERS[last]


def study_mark(study_key: str) -> str:
    """It starts with a word, so that no spreadsheet takes it for a number."""
    return f"study-{study_key}"


def study_key_in(mark: str) -> str:
    """Empty for any other text."""
    found = re.fullmatch(r"study-([0-9a-f]{12})", mark.strip().lower())
    return found[1] if found else ""


def sheet_id(round_number: int, serial: int, panel: str, digits: int = 4) -> str:
    """IDs sort into the order of recruiting, and no other panel or round can ever have one."""
    return f"R{round_number}-{serial:0{digits}d}-{panel}"
