"""Decoding a binary file in a process of its own, so that damage cannot crash, hang or exhaust the caller."""

import io
import marshal
import subprocess
import sys
from typing import Any

from planner.errors import OverLimitError, UnavailableError, UnreadableFileError
from planner.interpreter import child_environment
from planner.uploads.formats import decoder, limits

_LEAST_SECONDS, _SECONDS_A_MIB = 20, 10


def decoded(what: str, library: str, data: bytes, option: Any) -> list[dict[str, Any]]:
    """What the `decoder` makes of a file. `what` is the kind of file, for a refusal."""
    memory = min(
        limits.LEAST_DECODER_BYTES + limits.DECODER_BYTES_A_BYTE * len(data), limits.MAX_DECODER_BYTES
    )
    damaged = UnreadableFileError(
        f"The {what} is damaged or cut short, or has a password. Save it again, or as CSV."
    )
    try:
        done = subprocess.run(
            [sys.executable, "-P", decoder.__file__],
            input=marshal.dumps((library, memory, data, limits.MAX_DECODED_CELLS, option)),
            capture_output=True,
            timeout=_LEAST_SECONDS + _SECONDS_A_MIB * len(data) / 2**20,
            env=child_environment(OPENBLAS_NUM_THREADS="1"),
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise damaged from None
    except OSError as error:
        raise UnavailableError(
            f"The reader of this {what} could not start ({error.strerror}). Save it as CSV."
        ) from None
    if done.returncode == decoder.OUT_OF_MEMORY or b"memory allocation of" in done.stderr:
        or_else = ", or delete any stray cell far from the table" if library != "readstat" else ""
        raise OverLimitError(
            f"The {what} needs more memory than the limit for its size, {memory // 2**20:,} MiB. Save it as "
            f"CSV{or_else}."
        )
    if b"ModuleNotFoundError" in done.stderr:
        cause = done.stderr.decode(errors="replace").strip().splitlines()[-1]
        raise UnavailableError(
            f"The reader of this {what} is not installed ({cause}). Install activebnsl again."
        )
    if done.returncode:
        raise damaged
    output, parts = io.BytesIO(done.stdout), []
    while output.tell() < len(done.stdout):
        parts.append(marshal.load(output))
    return parts
