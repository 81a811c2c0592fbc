"""Long columns as bytes: one compressed Arrow stream, which R and Python read alike."""

import json
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from planner.storage.serialisation import to_json

_ABOUT = b"about"


def columns_to_bytes(columns: Mapping[str, Any], about: object = None) -> bytes:
    """`about` goes as JSON into the schema's metadata."""
    table, sink = pa.table(dict(columns), metadata={_ABOUT: to_json(about)}), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def columns_from_bytes(data: bytes) -> tuple[dict[str, pa.Array], Any]:
    """Raises ValueError for bytes that are no such stream."""
    try:
        table = pa.ipc.open_stream(data).read_all()
        table.validate(full=True)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(str(error)) from error
    columns = {name: table[name].combine_chunks() for name in table.column_names}
    return columns, json.loads(table.schema.metadata[_ABOUT])
