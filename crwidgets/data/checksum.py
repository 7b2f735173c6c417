"""A short text that tells one set of data from another."""

import hashlib

import pandas as pd


def checksum_of(frame: pd.DataFrame, causes: tuple[str, ...], *others: pd.DataFrame) -> str:
    """Twelve hexadecimal digits that depend on every cell, on the order of the rows, and on all names."""
    digest = hashlib.sha256(repr((list(frame.columns), causes)).encode())
    for table in (frame, *others):
        digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().astype("<u8").tobytes())
    return digest.hexdigest()[:12]
