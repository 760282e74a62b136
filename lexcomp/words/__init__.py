"""Flat words and trees of a text, and how well they agree with true ones."""
