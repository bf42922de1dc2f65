"""The product's sentences, and tables as they are shown. No file format is known here."""
