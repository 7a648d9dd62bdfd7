"""The sample sizes that a comparison of two means needs: `aspin plan` and `sample_size`."""
