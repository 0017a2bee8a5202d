"""The largest audio that hitcrate reads."""

from analysis.errors import AudioError

MAX_HOURS = 12
MAX_CHANNELS = 64
MIN_RATE_HZ = 1_000
MAX_RATE_HZ = 768_000


def check_format(rate_hz: int, channels: int) -> None:
    if not 1 <= channels <= MAX_CHANNELS:
        raise AudioError(f"it claims {channels} channels; hitcrate reads 1 to {MAX_CHANNELS}")
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise AudioError(
            f"it claims a sample rate of {rate_hz:,} Hz; hitcrate reads {MIN_RATE_HZ:,} to {MAX_RATE_HZ:,} Hz"
        )


def check_duration(seconds: float) -> None:
    if seconds > MAX_HOURS * 3600:
        raise AudioError(f"it is longer than the limit of {MAX_HOURS} hours; split it into parts")
