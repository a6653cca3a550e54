//! The library's messages, in the command line's terms.
//!
//! The library has no flags. It names a remedy as a scenario would: ``the setting `ports = 3` ``, or
//! ``the setting `ports` ``. Here those become `--ports 3` and `--ports`.

const MARK: &str = "the setting `";

/// Remedies that are functions in the library.
const FUNCTIONS: [(&str, &str); 3] =
    [("`Sweep::gather`", "--gather"), ("`Scenario::set` of", "--set"), ("`replay::write_slots`", "--plain")];

fn flag(setting: &str) -> String {
    match setting.split_once(" = ") {
        None => format!("--{}", setting.replace('_', "-")),
        Some(("bound", "false")) => "--no-bound".into(),
        Some(("scheduler", name)) => format!("-s {name}"),
        Some((key, value)) => format!("{} {value}", flag(key)),
    }
}

pub(super) fn with_flags(mut message: &str) -> String {
    let mut text = String::new();
    while let Some((before, rest)) = message.split_once(MARK)
        && let Some((setting, after)) = rest.split_once('`')
    {
        text.extend([before, &flag(setting)]);
        message = after;
    }
    FUNCTIONS.iter().fold(text + message, |text, (function, flag)| text.replace(function, flag))
}
