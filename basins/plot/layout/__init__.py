"""Where the panels, the heading and the key of a figure go."""
