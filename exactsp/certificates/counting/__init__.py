"""Proofs with one lemma an agent, for resistant hyperplanes, sign rules and L1."""
