"""The model of spoken words: cutting recognised phones into words, and learning those."""
