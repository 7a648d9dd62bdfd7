"""The error that the generator raises, which its command line turns into a one-line message."""


class BuildError(Exception):
    """A build or a verification cannot go on. The message names the cause."""
