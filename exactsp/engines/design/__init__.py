"""`design` and `sign_rules`: searches through all the equivariant GSP mechanisms at once."""
