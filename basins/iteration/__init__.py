"""What a method is, when it stops, and the one loop that runs it on batches of cells."""
