"""Loops whose iterations are affine maps, so that many iterations are a product of matrices."""
