"""Proofs with one lemma an agent, for resistant hyperplanes and L1."""
