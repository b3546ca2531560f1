"""Ways to look at programs: compare, verify and trace them."""
