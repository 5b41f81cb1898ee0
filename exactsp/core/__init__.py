"""Exact numbers, data, preferences, properties, results and errors."""
