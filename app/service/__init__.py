"""The service's processes, and the supervisor that starts, restarts and stops them."""
