"""Sets of variables as integers: bit `v` is set when variable `v` is a member."""

from collections.abc import Iterable, Iterator


def mask_of(variables: Iterable[int]) -> int:
    return sum(1 << int(variable) for variable in set(variables))


def members(mask: int) -> tuple[int, ...]:
    mask = int(mask)
    return tuple(variable for variable in range(mask.bit_length()) if mask >> variable & 1)


def subsets(mask: int) -> Iterator[int]:
    """Every subset of `mask`, from itself down to the empty set."""
    subset = mask
    while subset:
        yield subset
        subset = (subset - 1) & mask
    yield 0
