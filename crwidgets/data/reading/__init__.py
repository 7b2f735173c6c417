"""The stages of reading life data: bytes, a table, the role of each column, then times and outcomes."""
