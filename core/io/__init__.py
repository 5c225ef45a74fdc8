"""Files to stations, and plans to files and back.

A file is read in three stages. `tables` turns its bytes into cells, `layouts` decides what the cells mean and says so
in a `Layout`, and `values` reads the cells as that layout says. `readers` runs the three for each kind of file.
"""
