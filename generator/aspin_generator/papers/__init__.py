"""The figures printed in the five papers, recomputed. `scripts/reproduce` shows them side by side."""

from aspin_generator.papers import banerjee, fisher, green, welch, yao

PAPERS = (fisher.figures, welch.figures, banerjee.figures, green.figures, yao.figures)
