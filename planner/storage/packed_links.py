"""Links as columns of bytes. 300 variables have 44,850 pairs, which would take 14 MB as JSON objects."""

import json
import struct
from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter
from typing import Any

from planner.results import Link

_FIELDS = fields(Link)


def packed(links: Sequence[Link]) -> bytes:
    """A line of JSON with each column's distinct values, then the columns: floats, or places among those."""
    distinct: list[list[Any] | None] = []
    columns = []
    for field in _FIELDS:
        values = list(map(attrgetter(field.name), links))
        if field.type is float:
            distinct.append(None)
            columns.append(_by_significance(struct.pack(f"<{len(links)}d", *values), 8))
        else:
            places = {value: place for place, value in enumerate(dict.fromkeys(values))}
            distinct.append(list(places))
            columns.append(_by_significance(struct.pack(f"<{len(links)}I", *map(places.get, values)), 4))
    return b"".join([json.dumps([len(links), distinct]).encode(), b"\n", *columns])


def unpacked(body: bytes) -> tuple[Link, ...]:
    head, _, rest = body.partition(b"\n")
    count, distinct = json.loads(head)
    columns: list[Sequence[Any]] = []
    for values in distinct:
        layout = struct.Struct(f"<{count}{'d' if values is None else 'I'}")
        own, rest = rest[: layout.size], rest[layout.size :]
        column = layout.unpack(_by_significance(own, count))
        if values is None:
            columns.append(column)
        else:
            frozen = [tuple(value) if isinstance(value, list) else value for value in values]
            columns.append([frozen[place] for place in column])
    return tuple(map(Link, *columns))


def _by_significance(numbers: bytes, width: int) -> bytes:
    """Every first byte, then every second, which compresses better. Their count as `width` undoes it."""
    return b"".join(numbers[start::width] for start in range(width))
