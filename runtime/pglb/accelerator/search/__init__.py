"""Finding loops and guessing their forms. It can be slow or silent, but it decides no result."""
