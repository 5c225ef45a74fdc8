"""The third stage: from a table and its `Layout` to stations, counts, links or assignments. It reads no heading."""
