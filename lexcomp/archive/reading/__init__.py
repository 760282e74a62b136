"""From an archive to its text: whole, in part, or what damage has left of it."""
