"""Running a build: tasks, workers, and writing files safely."""
