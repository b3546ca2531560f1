"""Applying a thread to a family of services, literally or fast."""
