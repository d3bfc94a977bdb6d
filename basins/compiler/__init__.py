"""A small compiler: it records the arithmetic of one step, and runs that on many cells."""
