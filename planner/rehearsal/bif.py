"""Reading a network from a BIF file."""

import os
import re
from math import prod
from pathlib import Path
from typing import BinaryIO

import numpy as np

from engine.problem import MAX_VARIABLES
from planner.errors import StudyError
from planner.rehearsal.networks import Node

MAX_BIF_BYTES = 2**21
MAX_TABLE_CELLS = 1_000_000

BifSource = str | os.PathLike[str] | BinaryIO


def read_bif(source: BifSource) -> dict[str, Node]:
    text = _text_of(source)
    _refuse_oversized(text)
    from pgmpy.readwrite import BIFReader

    try:
        model = BIFReader(string=text).get_model()
        model.check_model()
        tables = {name: model.get_cpds(name) for name in model.nodes}
    # pgmpy's reader has no error of its own: a bad file surfaces as whatever its parsing trips over.
    except Exception as error:
        reason = f" ({error})" if isinstance(error, ValueError) else ""
        raise StudyError(
            f"This is not a complete BIF network{reason}. Check that every variable has its states and a "
            "table whose rows add up to 1, and that the edges form no cycle."
        ) from error
    return {
        name: Node(
            states=list(table.state_names[name]),
            parents=list(table.variables[1:]),
            probabilities=np.moveaxis(table.values, 0, -1),
        )
        for name, table in tables.items()
    }


def _text_of(source: BifSource) -> str:
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).expanduser().open("rb") as file:
                data = file.read(MAX_BIF_BYTES + 1)
        else:
            source.seek(0)
            data = source.read(MAX_BIF_BYTES + 1)
    except OSError as error:
        raise StudyError(f"The file cannot be read ({error.strerror}). Check its path.") from None
    if len(data) > MAX_BIF_BYTES:
        raise StudyError(f"A BIF file may have {MAX_BIF_BYTES // 2**20} MiB at most. Use a smaller network.")
    try:
        text = data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeError:
        raise StudyError("This is not BIF text. Save the network as a BIF file in UTF-8.") from None
    # pgmpy ends a block only at a brace that a bare newline follows.
    return "".join(f"{line.rstrip()}\n" for line in text.splitlines())


def _refuse_oversized(text: str) -> None:
    """A few lines can declare a table too large for memory, so sizes are checked before pgmpy builds any."""
    states = {
        name.strip(' "').lower(): max(
            int(count), listed.count(",") + 1, len(listed.split()) * ("," not in listed)
        )
        for name, count, listed in re.findall(
            r"\bvariable\s([^{}]{1,300})\{[^{}]{0,2000}?\[\s*(\d{1,9})\s*\]\s*\{([^{}]*)", text
        )
    }
    if not 2 <= len(states) <= MAX_VARIABLES:
        raise StudyError(
            f"The file declares {len(states)} variables in BIF form. Give a network of 2 to {MAX_VARIABLES}."
        )
    for header in re.findall(r"\bprobability\s*\(([^()]*)\)", text):
        names = re.split(r"[|,]" if "|" in header else r"\s", header.lower())
        if prod(states.get(name.strip(' "'), 1) for name in names) > MAX_TABLE_CELLS:
            raise StudyError(f"A table has more than {MAX_TABLE_CELLS:,} cells. Use a smaller network.")
