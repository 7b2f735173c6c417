"""What a calendar adds to a fit: returns by period, a backtest, and the comparison of shipments."""
