"""One study at several truncations."""
