"""Loops whose turns are affine maps, so that many turns are a product of matrices."""
