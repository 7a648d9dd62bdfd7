"""Blocks, roots, polynomials, distributions and quadrature. Nothing here knows a method or a file."""
