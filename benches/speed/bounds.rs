//! The speed of the LPs, the bounds and their certificates.
