//! Decides which known word a misspelled one was meant to be.

use super::quoted;

/// The ways in which a written word can resemble a known one, from the closest to the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    /// They differ by one edit, and have the same first letter.
    Slip,
    /// They differ by this many edits, which is at most about one for every three letters.
    Edits(usize),
    /// The written word starts with the known word's stem, which is its part before any `_` and unit.
    Stem,
    /// One word contains the other.
    Part,
}

fn likenesses(written: &str, word: &str) -> impl Iterator<Item = Likeness> {
    let edits = strsim::damerau_levenshtein(written, word);
    let (stem, is_long) = (word.split('_').next().unwrap_or(word), word.len() > 4);
    [
        (is_long && edits == 1 && written.chars().next() == word.chars().next(), Likeness::Slip),
        (edits <= (word.len() / 3).clamp(1, 3), Likeness::Edits(edits)),
        (is_long && written.starts_with(stem), Likeness::Stem),
        (written.len() >= 4 && (word.contains(written) || written.contains(word)), Likeness::Part),
    ]
    .into_iter()
    .filter_map(|(holds, likeness)| holds.then_some(likeness))
}

fn plain(text: &str) -> String {
    text.trim().chars().take(64).collect::<String>().to_lowercase()
}

/// Whether `written` is so close to `word` that it is probably a mistake, and should not be silently ignored.
/// The first letters must agree, so `height` is not a near miss for `weight`.
pub(super) fn is_near_miss(written: &str, word: &str) -> bool {
    likenesses(&plain(written), word).any(|likeness| matches!(likeness, Likeness::Slip | Likeness::Stem))
}

/// The one of `words` that `text` most resembles, if it resembles any.
pub(crate) fn nearest<'w>(text: &str, words: &[&'w str]) -> Option<&'w str> {
    let text = plain(text);
    let alike = words.iter().filter_map(|&word| Some((likenesses(&text, word).next()?, word)));
    alike.min_by_key(|&(likeness, _)| likeness).map(|(_, word)| word)
}

/// The error message for a `text` that is not among `words`, with a suggestion. `noun` says what the words are.
pub(crate) fn unknown(noun: &str, text: &str, words: &[&str]) -> String {
    match nearest(text, words) {
        Some(word) => format!("unknown {noun} {}; did you mean `{word}`?", quoted(text)),
        None => format!("unknown {noun} {}; choose from {}", quoted(text), words.join(", ")),
    }
}
