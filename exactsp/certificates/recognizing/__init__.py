"""Proofs for a program that turns out to be a known mechanism, however it is spelled."""
