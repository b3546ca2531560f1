"""Showing a run step by step."""
