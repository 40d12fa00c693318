"""The compiled hot loops. Arrays cross the border as flat, contiguous buffers of one stated type."""

try:
    import cliff_sim._native.reading  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != f"{__name__}.reading":
        raise
    raise ImportError(
        "cliff_sim was imported from a source folder that is not built, which hides any installed copy. "
        "Run `pip install -e .` in the checkout, or start Python elsewhere or with -P."
    ) from None
