"""What a loop summary is, and why it holds. It has no clocks, and is right whatever it is advised."""
