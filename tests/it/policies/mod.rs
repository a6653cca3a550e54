//! Schedulers that users write, and the sensitivity studies.
