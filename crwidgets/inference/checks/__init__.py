"""Whether a model fits: lack of fit, likelihood ratios, and the notes on a fit."""
