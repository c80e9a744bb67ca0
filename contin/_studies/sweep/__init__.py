"""One study at many parameter values."""
