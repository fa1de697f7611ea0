"""Finds what really went wrong under the errors that network libraries wrap around it."""

import ssl


def network_cause(error: BaseException) -> str | None:
    """A few words from TLS or the operating system, if either is to blame."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return f"the TLS certificate was not accepted: {cause.verify_message.rstrip('.')}"
        if isinstance(cause, ssl.SSLError):
            reason = getattr(cause, "reason", None) or "no reason given"
            return f"TLS failed: {reason.lower().replace('_', ' ')}"
        if isinstance(cause, OSError) and cause.errno and cause.strerror:
            return cause.strerror.lower()
        # Tornado keeps the cause in an attribute of its own.
        cause = getattr(cause, "real_error", None) or cause.__cause__ or cause.__context__
    return None
