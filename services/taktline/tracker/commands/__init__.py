"""What people do and report: taps, answers to changes, and orders."""
