"""Warranty records, as a chart or as tables of shipments and claims. Both end in `calendar.life_rows`."""
