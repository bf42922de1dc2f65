"""The Export page: files and text for a paper."""
