"""Results as text, Markdown, HTML, LaTeX, CSV and JSON, and as plots."""
