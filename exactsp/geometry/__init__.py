"""Exact linear algebra, linear programming and separability."""
