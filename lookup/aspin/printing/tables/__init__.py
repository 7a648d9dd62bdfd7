"""The tables as they were published, and the book of them all.

`catalogue` is the way in: it checks the arguments, and finds the table of that name. `critical_values`,
`banerjee` and `limits` each lay out one kind of table as a report, which the formats then write. They take
their numbers as `cells`, turn them into numerals with `rounding`, and name their originals from `sources`.
`interpolation` measures what a reader gets between the entries, and `instructions` says so.
"""
