"""Word meanings: sets of symbols, learned from utterances that come with such sets."""
