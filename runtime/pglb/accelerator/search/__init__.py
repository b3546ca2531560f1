"""Finding loops and guessing their closed forms. All here is heuristic: a mistake can cost time, never exactness."""
