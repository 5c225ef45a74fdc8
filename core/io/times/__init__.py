"""Times: how they are spelled, which columns hold them, and how counts add up to periods."""
