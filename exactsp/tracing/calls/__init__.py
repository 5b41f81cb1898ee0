"""Standing in for calls such as `sorted`, in a copy of the function, to merge its paths."""
