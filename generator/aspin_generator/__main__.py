"""This lets `python -m aspin_generator` stand for `aspin-generate`."""

from aspin_generator.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
