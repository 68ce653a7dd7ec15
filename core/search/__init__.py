"""The tree search, which lists the distinct structures."""
