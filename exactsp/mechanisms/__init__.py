"""The built-in mechanisms, one family a file."""
