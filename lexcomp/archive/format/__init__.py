"""What readers and writers of archives agree on (docs/format.md)."""
