"""What kinest raises and warns."""


class Error(Exception):
    """The base of kinest's exceptions."""

    __module__ = "kinest"


class InputError(Error, ValueError):
    """A fault in the study or its data. The message has one line for each."""

    __module__ = "kinest"


class PluginError(Error, RuntimeError):
    """A fault of a plugin or of the installation."""

    __module__ = "kinest"


class ResultWarning(UserWarning):
    """A doubt about a result. The message starts with its code."""

    __module__ = "kinest"
