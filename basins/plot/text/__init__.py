"""The words and formulas in a figure."""
