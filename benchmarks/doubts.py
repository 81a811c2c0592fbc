"""The warnings on careless answers, duplicates and series: how often they fire, and what cures leave."""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import signal, special

from benchmarks.harness import FIRST_SEED, parser_for, print_header, print_row, verdict
from benchmarks.stated import Checks, at_least, at_most
from planner import Study

Maker = Callable[[np.random.Generator], pd.DataFrame]

SUBJECTS = 1_000
REAL = (
    "ratings.csv",
    "ratings135.csv",
    "adult.csv",
    "nltcs.csv",
    "sachs.csv",
    "measurements.csv",
    "thyroid.csv",
)
_BELL, _FLOOR = (0.1, 0.3, 0.65, 0.9), (0.6, 0.85, 0.95)
_KINDS = ("gave one answer", "repeat another row", "as if pasted", "resembles the one before")


def ratings(traits: np.ndarray, shares: tuple[float, ...] = _BELL) -> pd.DataFrame:
    answers = 1 + (traits[..., None] > special.ndtri(shares)).sum(axis=2)
    return pd.DataFrame(answers).add_prefix("q")


def scale(correlation: float, shares: tuple[float, ...], random: np.random.Generator) -> pd.DataFrame:
    """Twelve items of one trait."""
    trait, noise = random.standard_normal((SUBJECTS, 1)), random.standard_normal((SUBJECTS, 12))
    return ratings(correlation**0.5 * trait + (1 - correlation) ** 0.5 * noise, shares)


def real(path: Path, random: np.random.Generator) -> pd.DataFrame:
    """Different people, on up to twelve neighbouring variables."""
    table = pd.read_csv(path)
    first = random.integers(max(table.shape[1] - 12, 0) + 1)
    return table.sample(SUBJECTS, random_state=random).iloc[:, first : first + 12]


def in_pairs(random: np.random.Generator, memory: float = 0.0) -> pd.DataFrame:
    """Twelve items, of which only q0 and q1, q2 and q3, and so on, are linked."""
    noise = random.standard_normal((SUBJECTS + 100, 12))
    traits = signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], noise, axis=0)[100:]
    traits[:, 1::2] = 0.5 * traits[:, ::2] + 0.75**0.5 * traits[:, 1::2]
    return ratings(traits)


def careless(share: float, random: np.random.Generator) -> pd.DataFrame:
    frame, is_careless = in_pairs(random), random.random(SUBJECTS) < share
    frame.loc[is_careless] = random.integers(1, 6, (is_careless.sum(), 1)).repeat(12, axis=1)
    return frame


def on_panels(frame: pd.DataFrame, size: int, random: np.random.Generator) -> pd.DataFrame:
    return frame.where(random.random(frame.shape).argsort(axis=1) < size)


def copied(size: int, random: np.random.Generator) -> pd.DataFrame:
    frame = on_panels(in_pairs(random), size, random)
    return pd.concat([frame, frame.iloc[: SUBJECTS // 2]]).sample(frac=1, random_state=random)


def study(make: Maker, size: int, seed: int) -> Counter[str]:
    random = np.random.default_rng(seed)

    def false_share(study: Study) -> float:
        found = [link for link in study.links() if link.state == "found"]
        return sum(int(link.source[1:]) // 2 != int(link.target[1:]) // 2 for link in found) / max(
            len(found), 1
        )

    with tempfile.TemporaryDirectory() as folder:
        frame = make(random)
        frame = frame if frame.isna().any(axis=None) and "q0" in frame else on_panels(frame, size, random)
        own = Study.from_data(Path(folder, "s.study"), frame, panel_size=min(size, frame.shape[1]))
        doubts = [doubt for doubt in own.status().doubts if any(kind in doubt.warning for kind in _KINDS)]
        tally = Counter({"warned": len(doubts[:1]), "cured": any(doubt.cures for doubt in doubts)})
        if "q0" in frame:
            tally.update({"before": false_share(own)})
            own.cure(*(cure for doubt in doubts for cure in doubt.cures))
            tally.update({"after": false_share(own)})
    return tally


def main() -> int:
    parser = parser_for(__doc__, runs=20)
    parser.add_argument(
        "--seed", type=int, default=2 * FIRST_SEED, help="the first; tune on others than these"
    )
    args, checks = parser.parse_args(), Checks()

    def shares(make: Maker, size: int) -> dict[str, float]:
        tallies = Parallel(-1)(delayed(study)(make, size, args.seed + run) for run in range(args.runs))
        return {name: float(np.mean([own[name] for own in tallies])) for name in tallies[0]}

    clean: dict[str, Maker] = {
        "Linked in pairs": in_pairs,
        "One scale, items correlated 0.4": partial(scale, 0.4, _BELL),
        "One scale, items correlated 0.7": partial(scale, 0.7, _BELL),
        "Symptoms, mostly at the floor": partial(scale, 0.5, _FLOOR),
        **{name: partial(real, args.data / name) for name in REAL},
    }
    print_header(["Clean data: studies warned", "Panels of 3", "Of 6", "Complete rows"])
    alarms = []
    for name, make in clean.items():
        alarms += (own := [shares(make, size)["warned"] for size in (3, 6, 12)])
        print_row([name, *(f"{share:.0%}" for share in own)])
    checks |= at_most("false alarms on clean data", float(np.mean(alarms)), 0.05)

    print_header(["Spoilt data", "Panel", "Warned", "Offered a cure", "False links before", "After"])
    for size in (4, 6, 12):
        spoilt: dict[str, Maker] = {
            "3% give one answer": partial(careless, 0.03),
            "10% give one answer": partial(careless, 0.1),
            "Half the rows come twice": partial(copied, size),
            "A series, autocorrelation 0.8": partial(in_pairs, memory=0.8),
        }
        for name, make in spoilt.items():
            found = shares(make, size)
            print_row([name, size, *(f"{found[own]:.0%}" for own in ("warned", "cured", "before", "after"))])
            if size == 12:
                checks |= at_least(f"{name}: warned", found["warned"], 0.9)
                checks |= at_most(f"{name}: false links after the cure", found["after"], 0.1)
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
