"""Integrals over the past."""
