"""From plans and tables to files for other programs."""
