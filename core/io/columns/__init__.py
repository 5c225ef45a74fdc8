"""From a table's columns to values: which has which role, and how its cells are read."""
