"""Normal forms at the bifurcations of cycles."""
