"""Expression trees: their functions, derivatives, values and TeX."""
