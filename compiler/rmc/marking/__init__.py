"""Marking many answers to one exercise."""
