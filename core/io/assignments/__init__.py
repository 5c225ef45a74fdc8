"""A given plan, from a file: which server each station uses."""
