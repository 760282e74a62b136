"""What makes the files that ship beside the package."""
