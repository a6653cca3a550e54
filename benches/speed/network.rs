//! The speed of runs on racks and on circuits.
