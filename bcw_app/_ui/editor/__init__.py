"""The parts of the Map page: the canvas, and a panel for each of the helper's jobs."""
