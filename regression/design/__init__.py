"""Design values: the factor on a mean equation that gives a characteristic or a design resistance.

Each method gives two: by its rule as written, and as the tests support it once fitted coefficients and groups are
allowed for. The lower governs.
"""
