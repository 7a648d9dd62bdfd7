"""From samples, or their summaries, to tests and intervals for differences of means."""
