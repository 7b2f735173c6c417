"""Life data, file readers and bundled data sets."""

from . import datasets as datasets
