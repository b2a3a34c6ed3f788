"""The laws of other libraries, as ours."""
