"""Run the command line as ``python -m scatools``."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
