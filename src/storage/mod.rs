//! Storage: bytes in, bytes out.
