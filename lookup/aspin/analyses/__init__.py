"""The analyses that are built on the lookup, a folder each. The lookup imports none of them.

Every folder uses the same names, and has those that it needs:

mathematics   the public functions, and the formulas behind them
columns       from a file and its options to the numbers that the mathematics takes
guesses       from a file's cells to the options that the user left out
report, plot  from results to what a person sees
command       the command: read, compute, report

The modules beside the folders serve several analyses.

To add an analysis, make such a folder, name its command in `aspin/cli.py`, and export its public functions
from `aspin/__init__.py`.
"""
