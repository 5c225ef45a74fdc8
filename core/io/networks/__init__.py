"""Networks, from a list of links or a layer of lines."""
