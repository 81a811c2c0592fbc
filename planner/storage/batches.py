"""The stored form of an issued plan."""

import json
import zlib
from collections.abc import Sequence

from engine.core.results import Batch, Forecast
from planner.storage.serialisation import to_json


def batch_to_bytes(batch: Batch, forms: Sequence[int]) -> bytes:
    panels = [(int(panel), int(subjects)) for panel, subjects in batch.panels.items()]
    doubts = [(int(variables), float(share)) for variables, share in batch.doubts]
    plain = {"panels": panels, "doubts": doubts, "forms": forms}
    return zlib.compress(to_json(plain | ({"arrows": batch.arrows} if batch.arrows else {})).encode())


def batch_from_bytes(body: bytes) -> Batch:
    plain = json.loads(zlib.decompress(body))
    doubts = tuple((variables, share) for variables, share in plain["doubts"])
    return Batch(dict(plain["panels"]), doubts, Forecast(*plain["arrows"]) if "arrows" in plain else None)


def forms_in(body: bytes) -> list[int]:
    """Those that were in force when the plan was issued."""
    return list(json.loads(zlib.decompress(body)).get("forms", ()))
