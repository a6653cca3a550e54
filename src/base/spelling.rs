//! Rewrites the settings that a message names, as flags for the command line or as keywords for Python.
//!
//! The library's messages name a setting in the syntax of a scenario file, as ``the setting `ports = 3` `` or
//! just ``the setting `ports` ``. A key that the command line sets with `--set` is written as
//! ``the scenario's key `load = 0.5` ``.

const SETTING: &str = "the setting `";
const KEY: &str = "the scenario's key `";

/// Library functions that messages recommend, each with what to say instead on the command line and in Python.
const FUNCTIONS: [(&str, [&str; 2]); 1] = [("`Sweep::gather`", ["--gather", "gather=True"])];

/// How a front end writes a setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As on the command line: `--ports 3`.
    Flags,
    /// As in Python: `ports=3`.
    Keywords,
}

impl Spelling {
    /// An error's or a warning's `message`, with each setting that it names written this way.
    pub fn apply(self, message: &str) -> String {
        let text = replaced(message, SETTING, |key, value| self.setting(key, value));
        let text = replaced(&text, KEY, |key, value| match (self, value) {
            (Spelling::Flags, Some(value)) => format!("--set {key}={value}"),
            (Spelling::Flags, None) => format!("`{key}`"),
            (Spelling::Keywords, _) => self.setting(key, value),
        });
        FUNCTIONS.iter().fold(text, |text, (function, words)| text.replace(function, words[self as usize]))
    }

    fn setting(self, key: &str, value: Option<&str>) -> String {
        let flag = format!("--{}", key.replace('_', "-"));
        match (self, key, value) {
            (Spelling::Flags, "bound", Some("false")) => "--no-bound".into(),
            (Spelling::Flags, "scheduler", Some(name)) => format!("-s {name}"),
            (Spelling::Flags, _, Some(value)) => format!("{flag} {value}"),
            (Spelling::Flags, _, None) => flag,
            (Spelling::Keywords, "bound", Some("false")) => "no_bound=True".into(),
            (Spelling::Keywords, _, Some(number)) if number.parse::<f64>().is_ok() => {
                format!("{key}={number}")
            }
            (Spelling::Keywords, _, Some(word)) => format!("{key}={word:?}"),
            (Spelling::Keywords, _, None) => format!("`{key}`"),
        }
    }
}

/// `message`, with what `spell` makes of each key and value that follow `mark`.
fn replaced(mut message: &str, mark: &str, spell: impl Fn(&str, Option<&str>) -> String) -> String {
    let mut text = String::new();
    while let Some((before, rest)) = message.split_once(mark)
        && let Some((setting, after)) = rest.split_once('`')
    {
        let (key, value) =
            setting.split_once(" = ").map_or((setting, None), |(key, value)| (key, Some(value)));
        text.extend([before, &spell(key, value)]);
        message = after;
    }
    text + message
}

#[cfg(test)]
mod tests {
    use super::Spelling;

    #[test]
    fn each_front_end_spells_a_remedy_its_own_way() {
        let message = "use the setting `time_unit = us`, the setting `bound = false` or the scenario's key `load = 0.5`";
        assert_eq!(Spelling::Flags.apply(message), "use --time-unit us, --no-bound or --set load=0.5");
        assert_eq!(Spelling::Keywords.apply(message), "use time_unit=\"us\", no_bound=True or load=0.5");
    }
}
