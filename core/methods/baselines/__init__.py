"""The four methods that the paper compares itself with, rebuilt from its descriptions of them."""
