"""The live widgets: a canvas that draws any plot, the parameter panel and the explorers."""

import warnings

with warnings.catch_warnings():
    # bqplot's dependencies use a deprecated corner of traitlets, which is nothing that a user can act on.
    warnings.simplefilter("ignore", DeprecationWarning)
    import bqplot  # noqa: F401
