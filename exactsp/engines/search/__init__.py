"""`search`: counterexamples among generated instances."""
