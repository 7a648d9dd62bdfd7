"""The shipped HDF5 tables. Data only: `aspin-generate build` rebuilds them."""
