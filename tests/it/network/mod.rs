//! Racks and circuits.
