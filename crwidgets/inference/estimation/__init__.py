"""How the maximum is found: starting points, the two maximisers, and why there may be none."""
