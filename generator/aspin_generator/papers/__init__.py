"""The figures printed in the five papers, recomputed. `scripts/reproduce` shows them side by side.

Each paper's module holds its figures as we read them. A letter after a figure says why it differs from ours;
`figure.CAUSES` explains the letters. docs/papers.md sums up the results.
"""

from aspin_generator.papers import banerjee, fisher, green, welch, yao

PAPERS = (fisher.figures, welch.figures, banerjee.figures, green.figures, yao.figures)
