"""The commands that read or write files. The others are the engines' own functions."""
