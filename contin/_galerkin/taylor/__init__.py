"""The Taylor expansion of a truncation: values, Jacobians and multilinear forms."""
