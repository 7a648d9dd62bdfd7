"""The mathematics of a precision or gauge study, from its readings to each variance with its limits.

Start reading at `study.py`, which calls the others in turn:

- `anova.py` turns the readings into mean squares;
- `mean_squares.py` gives limits for sums of components, and `ratios.py` for their ratios;
- `gauge.py` has the conventions of gauge studies;
- `doubts.py` warns of readings that do not fit the model;
- `results.py` holds what comes out.

`function.py` is the way in from Python. The limits for one component and for one total are the lookup's, in
`aspin.core.components`.
"""
