def ordered(y):
    return sorted(y)
