"""The methods for a variance component."""
