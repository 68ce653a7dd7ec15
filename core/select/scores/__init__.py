"""One description of every score, and the clusters that scores are made of."""
