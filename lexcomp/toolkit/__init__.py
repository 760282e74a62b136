"""Lexicons as users hold them: trained, saved, loaded and applied."""
