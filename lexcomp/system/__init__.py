"""Threads, and files that are slow, full or shared. Nothing here knows of lexicons."""
