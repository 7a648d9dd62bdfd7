"""Precision and gauge studies: `aspin components` and `variance_components`."""
