"""Plans that survive the loss of any one server. docs/survival.md explains the methods."""
