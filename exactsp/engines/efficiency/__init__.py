"""How far a mechanism's squared loss can be from the least."""
