"""Reports: one HTML file for a reader who sees no code."""
