"""Searching archives on their words, with the answers that grep gives on their text."""
