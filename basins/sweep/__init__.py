"""Solve a sweep tile by tile into a store, and merge the roots into its catalogue."""
