"""Specialists, confidences, the discovery of hard words, and the gate."""
