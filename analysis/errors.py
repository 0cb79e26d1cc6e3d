"""The error for anything that the user can put right."""


class InputError(ValueError):
    """Bad input or a refusal. The message names the cause and the remedy."""
