"""The cheapest network, and the best for a budget: a search, an exact program and a lower bound."""
