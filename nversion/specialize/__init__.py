"""Discovery, sub-corpora, specialists and the gate."""
