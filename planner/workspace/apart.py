"""Work in a process of its own, which can be ended at any moment, together with its workers.

A thread cannot be ended from outside, and one simulated study can go for minutes without a report.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from engine.core.progress import announce, report, reporting_to
from planner.errors import UnavailableError
from planner.interpreter import child_environment
from planner.workspace.background import Job, job_for

_PULSE_SECONDS = 0.5


@contextmanager
def running_apart(work: Callable[[], Any]) -> Iterator[Job]:
    """Leaving the block ends the work, and so does the end of this process. `work` must pickle."""
    order = pickle.dumps(work)
    # joblib tidies up after workers that were ended, and would warn that it had to.
    options = ["-P", "-W", "ignore::UserWarning", "-c", f"from {__name__} import _serve; _serve()"]
    child = subprocess.Popen(
        [sys.executable, *options],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=child_environment(),
        start_new_session=True,
    )
    try:
        yield job_for(child, partial(_follow, child, order))
    finally:
        _end(child.pid)
        child.wait()


def _follow(child: "subprocess.Popen[bytes]", order: bytes) -> Any:
    assert child.stdin and child.stdout
    with child.stdout:
        try:
            with child.stdin:
                child.stdin.write(order)
            while (message := pickle.load(child.stdout))[0] not in ("result", "error"):
                if message[0] == "progress":
                    announce(message[1]) if message[2] is None else report(*message[1:])
        except (EOFError, OSError, pickle.UnpicklingError):
            raise UnavailableError(
                "The work ended without a result, perhaps for lack of memory. Try again with less."
            ) from None
    if message[0] == "error":
        raise message[1]
    return message[1]


def _serve() -> None:
    # Whatever is printed must not get among the messages.
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)

    def send(*message: Any) -> None:
        try:
            with lock:
                pipe.write(pickle.dumps(message))
                pipe.flush()
        except OSError:  # Nobody is waiting any more.
            _end(os.getpid())

    def pulse() -> None:
        while True:
            send("pulse")
            time.sleep(_PULSE_SECONDS)

    threading.Thread(target=pulse, daemon=True).start()
    try:
        with reporting_to(partial(send, "progress")):
            send("result", pickle.load(sys.stdin.buffer)())
    except Exception as error:  # Raised again to whoever waits.
        error.add_note(traceback.format_exc())
        send("error", error)


def _end(leader: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
    else:
        # Not SIGKILL, which would also end the process that removes the workers' shared memory.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGTERM)
