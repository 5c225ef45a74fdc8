"""Questions that take more than one solve, or that are asked of a finished plan."""
