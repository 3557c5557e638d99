"""Each file measures one thing, and yields its figures."""
