"""A request as units of work, and the ledger that certifies their results."""
