"""What the rest of the package asks of equations, and the systems that users type."""
