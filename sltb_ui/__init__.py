"""The dashboard and the command line: a package for each page, above the ``shell`` that they share."""
