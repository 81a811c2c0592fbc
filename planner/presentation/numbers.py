"""Numbers as people read them."""

from decimal import Decimal

from planner.results import Forecast

_SCALES = {2: "million", 3: "billion", 4: "trillion"}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def readable(count: float, digits: int = 3) -> str:
    """Exact below a million, then to so many significant digits: 12,345, 3.14 billion, 7.8 × 10¹⁸."""
    if abs(count) < 999_999.5:
        return f"{round(count):,}"
    rounded = _significant(count, digits)
    power = rounded.adjusted()
    if scale := _SCALES.get(power // 3):
        return f"{rounded.scaleb(-3 * (power // 3)).normalize():f} {scale}"
    return f"{rounded.scaleb(-power).normalize():f} × 10{str(power).translate(_SUPERSCRIPTS)}"


def about(count: float) -> str:
    """An estimate, to two significant digits."""
    return readable(int(_significant(count, 2)), digits=2)


def counted(count: int, noun: str) -> str:
    return f"{readable(count)} {noun}{'' if count == 1 else 's'}"


def forecast_range(forecast: Forecast) -> str:
    low, high = about(forecast.low), about(forecast.high)
    return low if low == high else f"{low} to {high}"


def nats(value: float) -> str:
    return f"{_significant(value, 3).normalize():f}"


def percent(share: float) -> str:
    return f"{round(100 * share, 6):g}%"


def _significant(count: float, digits: int) -> Decimal:
    return Decimal(f"{Decimal(count if isinstance(count, int) else float(count)):.{digits - 1}e}")
