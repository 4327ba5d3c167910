"""Errors meant for the user: one message, one exit status, raised alike on every rank."""


class PariimError(Exception):
    """Something went wrong that the message explains in full."""

    exit_status = 1


class CaseError(PariimError):
    """The case or the command is at fault. The message names the key and the remedy."""

    exit_status = 2


class SolverError(PariimError):
    """The solution diverged or a solve failed. The message says where, when and what to try."""

    exit_status = 3
