//! Checks a certificate of a lower bound, in exact arithmetic.
