"""Alphabets, the grammar, and parsing with it."""
