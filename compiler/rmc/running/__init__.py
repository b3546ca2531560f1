"""From a program and its inputs to an engine, and back to a result."""
