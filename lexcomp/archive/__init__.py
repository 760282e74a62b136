"""The .lxz container: writing, reading and searching."""

DEFAULT_LEVEL = 6
