"""Tables in; JSON, text, HTML, LaTeX and plots out."""
