"""What can be known about a thread over registers without running it."""
