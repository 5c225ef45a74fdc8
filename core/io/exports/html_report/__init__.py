"""One self-contained HTML page about a plan. It loads nothing, so it opens with no network."""
