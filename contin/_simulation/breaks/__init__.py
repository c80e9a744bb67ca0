"""Jumps and kinks in time: where they are, and how an engine is taken across them."""
