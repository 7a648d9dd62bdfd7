"""The report of each of the lookup's commands. A report computes nothing: it lays results out."""
