"""A normal form needs derivatives, which abs, min, max and step do not have everywhere."""


from contin._normal_forms.centre import Centre


def kinks(centre: Centre) -> list[str]:
    return []
