"""Numbers and caveats as people read them."""

from decimal import Decimal

from planner.results import Forecast

ASSUMPTIONS = (
    "This assumes that subjects are drawn independently from one unchanging population, that panels are "
    "assigned at random, and that a blank does not depend on the hidden value. Arrows describe dependence, "
    "not cause."
)


def amount(count: int) -> str:
    """Exact below a trillion, and to three figures from there."""
    if abs(count) < 10**12:
        return f"{count:,}"
    figures, power = f"{Decimal(count):.2e}".split("e")
    return f"{figures} × 10^{int(power)}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{amount(count)} {noun if count == 1 else plural or noun + 's'}"


def roughly(count: int) -> str:
    """An estimate, to two figures."""
    return amount(round(count, 2 - len(str(abs(count)))))


def estimated_range(forecast: Forecast) -> str:
    return f"about {roughly(forecast.likely)}, between {roughly(forecast.low)} and {roughly(forecast.high)}"


def share(fraction: float) -> str:
    return "<1%" if 0 < fraction < 0.01 else f"{fraction:.0%}"


def duration(seconds: float) -> str:
    for length, unit in ((3600, "hour"), (60, "minute")):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(1, round(seconds)), "second")
