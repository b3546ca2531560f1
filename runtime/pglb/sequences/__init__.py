"""PGLB_bt instruction sequences (section 2 of the paper)."""
