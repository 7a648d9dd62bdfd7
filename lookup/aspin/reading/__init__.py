"""Data files as people really save them. The folders are the stages: `cells`, `rows`, `columns`."""
