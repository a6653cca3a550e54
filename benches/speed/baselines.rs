//! The speed of the rate and crossbar schedulers.
