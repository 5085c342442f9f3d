"""The release, and the version of model files and saved results that it writes."""

__version__ = "0.2.0"

FORMAT_VERSION = 1
