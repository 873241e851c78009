"""One file per format, named vNNNN_what.py. A released file is never edited."""
