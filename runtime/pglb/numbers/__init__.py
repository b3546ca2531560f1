"""Natural numbers, including those too large to write out."""
