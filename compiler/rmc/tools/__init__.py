"""Ways to look at programs: compare, verify, trace and link them."""
