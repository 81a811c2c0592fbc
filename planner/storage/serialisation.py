"""Dataclasses to JSON and back. Integers stay exact at any size."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import is_dataclass
from functools import cache
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

Record = TypeVar("Record")


def to_json(value: object) -> str:
    return json.dumps(value, default=vars, separators=(",", ":"), allow_nan=False)


def from_json(kind: type[Record], text: str | bytes) -> Record:
    hint: Any = kind
    return _builder(hint)(json.loads(text))


@cache
def _builder(kind: Any) -> Callable[[Any], Any]:
    """A function that gives JSON's lists and objects back the types that `kind` declares."""
    if isinstance(kind, type) and is_dataclass(kind):
        fields = {name: _builder(hint) for name, hint in get_type_hints(kind).items()}
        return lambda plain: kind(**{name: fields[name](value) for name, value in plain.items()})
    if get_origin(kind) in (dict, Mapping):
        build_value = _builder(get_args(kind)[1])
        return lambda plain: {key: build_value(value) for key, value in plain.items()}
    if get_origin(kind) in (tuple, Sequence):
        build_item = _builder(get_args(kind)[0])
        return lambda plain: tuple(map(build_item, plain))
    if get_origin(kind) is UnionType:
        # At most one of its members is more than a plain value.
        builders = [
            _builder(member) for member in get_args(kind) if get_origin(member) or is_dataclass(member)
        ]
        return lambda plain: builders[0](plain) if isinstance(plain, list | dict) else plain
    return lambda plain: plain
