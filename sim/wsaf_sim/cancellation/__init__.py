"""Cancelling a capture, for the command and for Python, with its diagnosis and its report."""
