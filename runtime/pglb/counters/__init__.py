"""Counter graphs, and the accelerator that runs them."""
