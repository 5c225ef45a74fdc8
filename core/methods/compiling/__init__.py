"""What compiled inner loops share: their decorators, their cache and their random numbers."""
