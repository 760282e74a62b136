"""The one learner. Start at loop.py."""
