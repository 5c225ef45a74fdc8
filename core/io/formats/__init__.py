"""From bytes to tables of cells, a module for each format."""
