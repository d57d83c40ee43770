"""The workers that carry out tasks, as Ray actors or in this process."""
