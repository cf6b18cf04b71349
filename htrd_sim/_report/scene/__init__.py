"""A replayed day as things to draw. The report and the matplotlib figures both start from here."""
