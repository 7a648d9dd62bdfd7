"""From samples to tests and intervals."""
