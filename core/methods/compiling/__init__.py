"""What compiled inner loops share: their decorators, their cache, their records and their random numbers."""
