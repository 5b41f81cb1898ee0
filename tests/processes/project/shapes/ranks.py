def lowest(y):
    from .order import ordered

    return ordered(y)[0]
