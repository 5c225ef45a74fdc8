"""Files to stations, and plans to files and back."""
