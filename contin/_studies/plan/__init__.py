"""Studies as data: read from tables, computed on demand, and searched for subjects."""
