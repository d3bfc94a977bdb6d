"""Read MATPOWER case files. Their MATLAB is interpreted from a small grammar, never run."""
