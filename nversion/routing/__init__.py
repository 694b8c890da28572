"""Pattern files, matching, overrides and the swap."""
