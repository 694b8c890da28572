"""Sentences, trees and treebanks in memory."""
