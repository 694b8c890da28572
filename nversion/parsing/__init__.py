"""Running a model over sentences, files and folders."""
