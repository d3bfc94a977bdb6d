"""A method on a rational equation, seen as a rational map."""
