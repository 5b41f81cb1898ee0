"""`prove`: a verdict for all real reports."""
