"""Where tasks run: Ray actors, or this process."""
