"""The database, which is the only truth about jobs, their units and their structures."""
