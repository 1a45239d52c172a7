"""What can go wrong with a link. Each message is one sentence that holds the remedy."""


class LinkError(Exception):
    """This attempt has failed; the next may not."""


class UnavailableError(LinkError):
    """Trying again is of no use until somebody acts: no adapter, no such port, no permission."""


class DamagedPacketError(ValueError):
    """Bytes that do not fit their format."""
