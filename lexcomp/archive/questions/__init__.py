"""What people ask after grep: conditions, counts, templates and merges (docs/questions.md)."""
