"""All that a function can reach besides its arguments: code, data, libraries and chance."""
