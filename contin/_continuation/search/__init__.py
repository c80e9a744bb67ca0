"""Steady states that no guess or branch leads to, and telling one from another."""
