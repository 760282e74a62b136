"""The model of speech production: phonemes in words, and the phones that they surface as."""
