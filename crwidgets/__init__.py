"""Competing risks in Jupyter: models, inference and linked probability plots.

The public names are listed in ``__init__.pyi`` and are imported on first use.
"""

import lazy_loader

from . import aliases

__version__ = "1.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

aliases.install()
