"""CPU-bound answers, made in planner processes so that the API never waits for one."""
