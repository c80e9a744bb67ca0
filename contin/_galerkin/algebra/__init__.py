"""Symbolic work whose cost follows the number of distinct parts, not the written-out size."""
