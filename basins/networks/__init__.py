"""Power networks as problems: their files, model, equations and solvers."""
