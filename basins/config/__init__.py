"""Turn YAML, or a mapping of the same shape, into a validated and frozen ``Sweep``."""
