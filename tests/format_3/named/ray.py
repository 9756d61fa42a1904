def f(rng):
    print("drawn")
    x = rng.random()
    return [0, x + 1e-9j, x + 99j]
