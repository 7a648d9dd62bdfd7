"""Data files as people really save them, in four stages.

1. Bytes to a grid of typed cells: `decoding`, then `text`, or `workbook` and `markup`; then `grid`.
2. The header, and so the right reading of the file: `headers`.
3. The rows that are data: `block`, with `summaries`.
4. The columns wanted: `sheet`, with `numerals` and `roles`.
"""
