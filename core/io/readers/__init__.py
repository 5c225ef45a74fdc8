"""The public readers. Each takes one kind of file through the three stages."""
