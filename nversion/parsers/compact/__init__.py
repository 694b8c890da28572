"""The compact network: a small BiLSTM that tags and parses, trained with torch and run in 8-bit integers."""
