"""Jobs: their storage, their lifecycle and the Celery tasks that run them."""
