"""From bytes to rows of cells. All this belongs to a file's format, and none of it is a guess.

decoding, text    a text file's encoding, and the ways to cut it into cells
workbook          a workbook's values; `xlsx`, `ods` and `xls` add its `markup`, which `formulas` sorts
head              a file's first rows, which show the right delimiter
grid, column      the cells in rows, and one column of them
numerals          from cells to numbers
statistic_names   the words for mean, SD and so on
"""
