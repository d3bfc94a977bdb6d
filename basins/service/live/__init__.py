"""Maps that are solved as they are looked at."""
