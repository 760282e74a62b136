"""The commands that mimic grep. Start-up counts here, so flags.py declares them."""
