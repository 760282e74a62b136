"""Words, their representations and their counts, and parsing with them."""
