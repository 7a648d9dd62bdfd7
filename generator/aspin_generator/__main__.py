"""`python -m aspin_generator`."""

from aspin_generator.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
