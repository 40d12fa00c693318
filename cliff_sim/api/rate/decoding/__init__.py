"""Decoding the shots of a rate. The decoders are sinter's and the error models Stim's, so both load only for this."""
