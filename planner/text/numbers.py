"""Numbers as people read them."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from engine.core.strength import strength_of_nats
from planner.results import Forecast, Probability, Status

_MOST_PLACES = 6
_SCALES = {3: "billion", 4: "trillion"}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def readable(count: float, digits: int = 3) -> str:
    """Exact below a billion, then to so many significant digits: 12,345, 3.14 billion, 7.8 × 10¹⁸."""
    if abs(count) < 999_999_999.5:
        return f"{round(count):,}"
    rounded = _significant(count, digits)
    power = rounded.adjusted()
    if scale := _SCALES.get(power // 3):
        return f"{rounded.scaleb(-3 * (power // 3)).normalize():f} {scale}"
    return f"{rounded.scaleb(-power).normalize():f} × 10{str(power).translate(_SUPERSCRIPTS)}"


def rounded(count: float) -> int:
    """An estimate, to two significant digits. A percentage is worked out from this, as a reader would."""
    return int(_significant(count, 2))


def about(count: float) -> str:
    return readable(rounded(count), digits=2)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{readable(count)} {noun if count == 1 else plural or noun + 's'}"


def amount(cost: float) -> str:
    """Money or minutes, as typed or to the cent: 1,500, 48.70, 0.125."""
    if cost >= 1e9 or round(cost, 6) % 1 == 0:
        return readable(cost)
    return f"{cost:,.2f}" if cost >= 1000 or round(cost, 2) == round(cost, 6) else f"{cost:.6f}".rstrip("0")


def forecast_range(forecast: Forecast) -> str:
    low, high = about(forecast.low), about(forecast.high)
    return low if low == high else f"{low} to {high}"


def subjects_with_range(forecast: Forecast) -> str:
    spread = f" (plausibly {forecast_range(forecast)})" if about(forecast.low) != about(forecast.high) else ""
    return f"about {about(forecast.likely)} subjects{spread}"


def naive_forecast(status: Status) -> Forecast:
    return Forecast(status.naive_range[0], status.naive_subjects, status.naive_range[1])


def nats(value: float) -> str:
    return f"{_significant(value, 3).normalize():f}"


def strength(value: float, places: int = 2, threshold: float | None = None) -> str:
    """On the scale of a correlation. A tiny one keeps two significant digits."""
    if 1e-6 < value < 0.005 and places == 2 and not (threshold and threshold < 0.01):
        return f"{_significant(value, 2):f}"
    return _on_its_side(value, threshold, places, ROUND_HALF_EVEN)


def upper_bound(value: float, threshold: float | None = None, places: int = 2) -> str:
    """A strength rounded up."""
    return _on_its_side(value, threshold, places, ROUND_CEILING)


def lower_bound(value: float, threshold: float | None = None, places: int = 2) -> str:
    """A strength rounded down, but never to 0."""
    while 0 < value < 10**-places and places < _MOST_PLACES:
        places += 1
    return _on_its_side(value, threshold, places, ROUND_FLOOR)


def bounds(low: float, high: float, threshold: float | None = None) -> tuple[str, str]:
    """Both to as many places as either needs."""
    ends = lower_bound(low, threshold), upper_bound(high, threshold)
    places = max(len(end.partition(".")[2]) for end in ends)
    return lower_bound(low, threshold, places), upper_bound(high, threshold, places)


def _on_its_side(value: float, threshold: float | None, places: int, rounding: str) -> str:
    """With as many places as it takes to be below the threshold only if the value is."""
    # Without the last digits' noise, 0.1 + 0.2 rounds up to 0.30.
    for figure, most in ((round(value, 11), 11), (value, 20)):
        for shown in range(places, most + 1):
            rounded = Decimal(str(figure)).quantize(Decimal(10) ** -shown, rounding)
            if not threshold or (float(rounded) < threshold) == (value < threshold):
                return f"{rounded:f}"
    return str(value)


def as_link(value: float, places: int = 2) -> str:
    """A gap or a tolerance, as the strength of one link."""
    return strength(strength_of_nats(value), places)


def at_least_percent(share: float) -> str:
    """Rounded down, as a lower bound must be."""
    return f"{min(math.floor(100 * share), 99)}%"


def percent(share: float) -> str:
    """To a whole percent, but never rounded to none or all."""
    if 0 < share <= 0.005:
        return "<1%"
    if 0.995 <= share < 1:
        return ">99%"
    return f"{share:.0%}"


def probability(value: float) -> str:
    """With a decimal place near none and all, where it matters."""
    if value in (0, 1):
        return f"{value:.0%}"
    if value < 0.0005 or value > 0.9995:
        return "<0.1%" if value < 0.5 else ">99.9%"
    return f"{value:.0%}" if 0.1 <= value <= 0.9 else f"{value:.1%}"


def probability_range(found: Probability) -> str:
    return f"{probability(found.low)} to {probability(found.high)}"


def raw_count(found: Probability) -> str:
    return f"{found.count:,} of {found.subjects:,}" if found.subjects else ""


def exact_percent(share: float) -> str:
    """For a share that the user chose, such as a confidence of 99.9%."""
    return f"{round(100 * share, 8):.10g}%"


def duration(seconds: float) -> str:
    for length, unit in ((3600, "hour"), (60, "minute")):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(1, round(seconds)), "second")


def _significant(count: float, digits: int) -> Decimal:
    return Decimal(f"{Decimal(count if isinstance(count, int) else float(count)):.{digits - 1}e}")
