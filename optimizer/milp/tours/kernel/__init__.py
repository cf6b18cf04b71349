"""The compiled labelling. `search.enumerate_tours` is the way in."""
