"""From a few corrected sentences to a model that no longer makes their errors."""
