"""Learning where to cut from lines that a person has corrected."""
