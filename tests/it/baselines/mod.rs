//! The schedulers that bear a paper's name, against plain versions of their authors' rules.
