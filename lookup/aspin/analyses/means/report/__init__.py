"""The reports of `aspin means`: on differences between groups, or on one contrast."""
