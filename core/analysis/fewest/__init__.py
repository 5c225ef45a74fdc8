"""The search over K for the fewest servers that meet the rules."""
