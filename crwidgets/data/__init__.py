"""Life data, file readers and bundled data sets."""
