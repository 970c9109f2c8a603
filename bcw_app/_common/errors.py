"""The one error that people are meant to read."""


class UserError(Exception):
    """Bad input or a missing part, told in one sentence that ends with the remedy."""
