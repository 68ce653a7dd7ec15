"""The units of each way of selecting: the list, a sample, or the best by a score."""
