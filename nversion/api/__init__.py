"""The Python interface, and its bridges to conllu and spaCy."""
