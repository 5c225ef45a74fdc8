"""The second stage: from a table to its `Layout`. Every guess is made here, and a doubt becomes a question."""
