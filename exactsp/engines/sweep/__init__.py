"""`sweep`: a verdict for every profile of a grid."""
