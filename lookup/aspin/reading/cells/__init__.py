"""From bytes to a grid of typed cells: text, workbooks and their formulas."""
