"""What builds the book. Run ``python -m book._tools.build`` from the top of the checkout."""
