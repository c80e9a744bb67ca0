"""The first route: the centre manifold of the truncated system."""
