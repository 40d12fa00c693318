"""The compiled hot loops. Arrays cross the border as flat, contiguous buffers of one stated type."""
