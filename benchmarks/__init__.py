"""One command for each figure in docs/benchmarks.md: `python -m benchmarks NAME`."""
