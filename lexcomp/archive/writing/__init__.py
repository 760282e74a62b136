"""From text to an archive: cutting it up, learning its lexicons and coding it."""
