"""What an assignment sheet carries so that it is recognised when it comes back."""

STATES_WORKSHEET = "activebnsl_states"
SHEET_ID_PATTERN = r"(?i)^R[0-9]+-P(?P<panel>[0-9A-F]{1,15})-[0-9]{4,}$"


def sheet_id(round_number: int, panel: int, serial: int) -> str:
    """An ID spells out its round and its panel's set of variables, so no other panel can ever have it."""
    return f"R{round_number}-P{panel:X}-{serial:04d}"
