"""The commands that mimic gzip and grep. Start-up counts here, so flags.py declares them."""
