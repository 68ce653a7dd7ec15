"""`enum.x` and `makestr.x`: enumlib's files and protocol, over superenum's search."""
