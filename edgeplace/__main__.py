"""`python -m edgeplace` is the `edgeplace` command."""

from edgeplace import main

if __name__ == "__main__":
    raise SystemExit(main())
