"""The first stage: from bytes to tables of cells, with a module for each format. It gives no column a meaning."""
