def hedged(x, k):
    return [(0.2, [x[0]]), (0.6, [(x[0] + x[-1]) / 2]), (0.2, [x[-1]])]


def repaired(x, k):
    return [(0.25, [x[0]]), (0.5, [(x[0] + x[-1]) / 2]), (0.25, [x[-1]])]


def dictator(sites, counts, k):
    return [(count / sum(counts), [at]) for at, count in zip(sites, counts, strict=True)]
