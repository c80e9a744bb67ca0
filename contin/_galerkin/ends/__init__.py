"""The conditions at the ends of the domain, where the basis does not meet them by itself."""
