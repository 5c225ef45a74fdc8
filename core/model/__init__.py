"""The values that a plan is about, from stations to a verified result. All are immutable."""
