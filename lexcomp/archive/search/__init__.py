"""Searching archives on their words, with the answers that grep gives on their text."""

FIXED, BASIC, EXTENDED = "fixed", "basic", "extended"  # the syntaxes of patterns
