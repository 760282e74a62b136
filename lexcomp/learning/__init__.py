"""The search for the grammar that describes a corpus in the fewest bits."""
