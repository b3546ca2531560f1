"""Hot code as a routine, translated to Python or to machine code."""
