"""Any number of registers onto the six."""
