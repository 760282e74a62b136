"""The public Lexicon: its training, its file, its exports and the explorer."""
