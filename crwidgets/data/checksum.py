"""A short text that tells one set of data from another."""

import hashlib

import pandas as pd


def checksum_of(frame: pd.DataFrame, causes: tuple[str, ...]) -> str:
    """Twelve hexadecimal digits that depend on every cell, on the order of the rows, and on all names."""
    digest = hashlib.sha256(repr((list(frame.columns), causes)).encode())
    digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().astype("<u8").tobytes())
    return digest.hexdigest()[:12]
