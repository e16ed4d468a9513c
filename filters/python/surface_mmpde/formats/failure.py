"""The one error that a file or a command line can cause."""


class Failure(Exception):
    """The job cannot be done. The message names the cause, then what to do."""
