"""The same root at different parameter points, which studies and figures call a family."""
