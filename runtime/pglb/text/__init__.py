"""Reading what people save: decoding, places in a file, and parsing."""
