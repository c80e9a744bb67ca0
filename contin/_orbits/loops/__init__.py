"""Homoclinic orbits and heteroclinic loops."""
