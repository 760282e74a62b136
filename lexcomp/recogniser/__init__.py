"""The public Recogniser: from recordings to a lexicon, and from that to their words."""
