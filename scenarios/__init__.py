"""The problem and its answer as data. Private: import these names from `htrd_sim`."""
