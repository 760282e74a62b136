"""The .lxz container: writing, reading and searching."""
