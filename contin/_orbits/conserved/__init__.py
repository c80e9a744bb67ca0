"""Conserved quantities, of which a part may be in transit through a delay."""
