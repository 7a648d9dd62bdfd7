"""From a data file and its options to columns of numbers. Nothing here knows an analysis.

Reading follows the options and nothing else:

cells      bytes to rows of cells: encodings, delimiters, workbooks and numerals
document   an opened file, from which the options pick a `table`
sheet      the table's rows of data, and its columns by name
groups, measured   those columns as labels, and as readings

`guesses` looks at the cells and proposes the options that the user left out. Reading never imports it.
"""
