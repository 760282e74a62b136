"""Word meanings, learned from utterances that come with translations or with sets of symbols."""
