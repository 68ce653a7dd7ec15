"""The science: plain data in, plain data out."""
