"""From counting loops to arithmetic, and from that to code that needs few registers."""
