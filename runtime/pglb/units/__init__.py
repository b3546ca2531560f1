"""Services and functional units (sections 4 to 6 of the paper)."""
