"""Quick proofs that no plan exists, and the advice that goes with them."""
