"""The compiled kernels. Their sources are in ext/, and the stubs here give their types."""
