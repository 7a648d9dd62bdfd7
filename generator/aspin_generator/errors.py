"""The generator's own failure."""


class BuildError(Exception):
    """A build or a verification cannot go on. The message names the cause."""
