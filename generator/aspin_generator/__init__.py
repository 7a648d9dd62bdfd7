"""The offline generator. Its public surface is the `aspin-generate` command."""

__all__: list[str] = []
