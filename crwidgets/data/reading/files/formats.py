"""Which kind of file this is, by its first bytes and not by its name."""

import io
from typing import Any

from ...causes import DataError
from ..options import Advice, Options
from ..sources import check_size, contents, decode, gunzipped
from ..table import Table, check_width, frame_table
from .delimited import text_table
from .workbook import workbook_table

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def load_table(source: Any, options: Options) -> Table:
    """Find the table in a file, a workbook or pasted text."""
    raw = contents(source)
    if isinstance(raw, bytes) and raw.startswith(b"\x1f\x8b"):
        raw = gunzipped(raw)
    if isinstance(raw, bytes) and raw.startswith(_WORKBOOKS):
        return workbook_table(raw, options)
    if options.sheet is not None:
        text = f"sheet={options.sheet!r} was given, but this is not a workbook"
        raise DataError(Advice(text, "this is not a workbook, so it has no sheets", sheet=()))
    if isinstance(raw, str):
        return text_table(raw, options)
    if raw.startswith(b"PAR1") and not raw[4:5].decode("latin-1").isprintable() and b"\0" in raw:
        return _parquet_table(raw)
    notes: list[str] = []
    text = decode(raw, options.encoding, notes)
    del raw  # A long file is read faster if its memory can be used again.
    table = text_table(text, options)
    table.notes[:0] = notes
    return table


def _parquet_table(raw: bytes) -> Table:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise DataError("reading Parquet needs pyarrow: pip install 'crwidgets[parquet]'") from None
    try:
        _check_parquet_size(raw)
        frame = pyarrow.parquet.ParquetFile(io.BytesIO(raw)).read().to_pandas()
    except (pyarrow.ArrowException, OSError) as error:
        raise DataError(f"this is not a readable Parquet file ({error}); save it as .xlsx or CSV") from None
    return frame_table(frame)


def _check_parquet_size(raw: bytes) -> None:
    """Refuse a file that unpacks to too much. Parquet stores a repeated value once, so count each use."""
    import pyarrow.compute
    import pyarrow.parquet

    about = pyarrow.parquet.read_metadata(io.BytesIO(raw))
    check_width(about.num_columns)
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    check_size(sum(group.total_byte_size for group in groups))
    fields = [about.schema.column(at) for at in range(about.num_columns)]
    size = sum(
        max(8, field.length) * group.column(at).num_values
        for group in groups
        for at, field in enumerate(fields)
    )
    check_size(size)
    texts = [field.path for field in fields if field.physical_type == "BYTE_ARRAY"]
    for column in pyarrow.parquet.ParquetFile(io.BytesIO(raw), read_dictionary=texts).read(texts).columns:
        for chunk in column.chunks if pyarrow.types.is_dictionary(column.type) else []:
            lengths = pyarrow.compute.binary_length(chunk.dictionary).take(chunk.indices)
            size += pyarrow.compute.sum(lengths).as_py() or 0
    check_size(size)
