"""From recordings to phones, and from phones to words. It needs the `speech` extra."""
