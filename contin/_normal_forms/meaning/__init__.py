"""What the coefficients of either route imply."""
