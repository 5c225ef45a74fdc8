"""From a table to its counts: `recognition` tells its shape, and `long_form` brings any shape to one form."""
