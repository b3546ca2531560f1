"""The rewrites of -O."""
