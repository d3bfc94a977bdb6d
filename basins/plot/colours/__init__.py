"""The colours of roots, attractors and failures, for figures and for the page."""
