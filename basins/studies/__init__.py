"""What can be worked out from a sweep or its store."""
