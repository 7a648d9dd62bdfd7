"""A module for each analysis, which turns its results into a report; and the plots."""
