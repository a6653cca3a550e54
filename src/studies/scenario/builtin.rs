//! The scenarios of `scenarios/`, built into the library.

use crate::text::{nearest, unknown};
use crate::{Error, Result};

/// A scenario's name and its TOML.
pub(crate) struct Builtin {
    pub(crate) name: &'static str,
    pub(crate) text: &'static str,
}

macro_rules! builtins {
    ($($name:literal),+ $(,)?) => {
        &[$(Builtin { name: $name, text: include_str!(concat!("../../../scenarios/", $name, ".toml")) }),+]
    };
}

pub(crate) const BUILTINS: &[Builtin] = builtins![
    "shuffles",
    "datacenter",
    "websearch",
    "training",
    "paper-ratios",
    "paper-ratios-random",
    "paper-synthetic",
    "paper-facebook",
    "online-period",
    "latency-load",
    "crossbars",
    "refined",
    "deadlines",
    "size-error",
    "oversubscription",
    "reconfiguration",
];

impl Builtin {
    pub(crate) fn find(name: &str) -> Result<&'static Builtin> {
        let found = BUILTINS.iter().find(|builtin| builtin.name == name);
        found.ok_or_else(|| Error::Invalid(unknown("scenario", name, &Builtin::names())))
    }

    /// Whether `name` is a built-in scenario's name, or looks like a misspelling of one.
    pub(crate) fn is_meant_by(name: &str) -> bool {
        !name.contains(['.', '/', '\\']) && nearest(name, &Builtin::names()).is_some()
    }

    fn names() -> Vec<&'static str> {
        BUILTINS.iter().map(|builtin| builtin.name).collect()
    }
}
