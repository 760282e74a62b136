"""The commands that mimic gzip. Start-up counts here, so flags.py declares them."""
