"""Plans that survive the loss of any one server. docs/methods.md explains the methods."""
