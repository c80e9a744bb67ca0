"""The [boundary] table."""
