"""The factored form ``E y = p`` of a system, and the two ways to it."""
