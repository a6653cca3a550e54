//! Certificates, and the checker of them.
