"""Running work in other processes: under a time limit, on all cores or on a cluster."""
