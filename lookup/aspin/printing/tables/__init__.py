"""The tables as they were published, and the book of them all."""
