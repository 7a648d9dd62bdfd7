"""The machinery of a build, which is the same for every table.

`build` takes each table through its stages. `tasks` spreads the work of a stage over the workers that
`executors` provides, and saves the results. `files` writes into the output folder.
"""
