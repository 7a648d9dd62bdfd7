"""The commands of `aspin-generate`. They check arguments and print results, and leave the work to others."""
