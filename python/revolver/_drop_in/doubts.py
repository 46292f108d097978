"""Why a script gets the tape contract."""


class Doubt(Exception):
    """What keeps us from being sure about a script. The message completes a sentence after "because"."""


class IncompleteCheckpoint(Doubt):
    """A kernel depends on something that is not saved, so the gradient goes wrong under any contract."""
