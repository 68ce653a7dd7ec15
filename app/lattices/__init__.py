"""Named lattices, such as fcc and perovskite, as the start of a request."""
