//! The one rule for what a wrong word was meant to be.

use super::quoted;

/// How much a written word is like a known one, the most first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    /// One slip after the first letter.
    Slip,
    /// Up to a slip in three letters.
    Edits(usize),
    /// The same up to the `_` that sets off a unit.
    Stem,
    /// One holds the other.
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

/// Whether `written` is so like `word` that to go on without asking would be wrong. `height` is not `weight`.
pub(super) fn is_near_miss(written: &str, word: &str) -> bool {
    likenesses(&plain(written), word).any(|likeness| matches!(likeness, Likeness::Slip | Likeness::Stem))
}

/// The word that `text` may be a slip for, or a part of.
pub(crate) fn nearest<'w>(text: &str, words: &[&'w str]) -> Option<&'w str> {
    let text = plain(text);
    let alike = words.iter().filter_map(|&word| Some((likenesses(&text, word).next()?, word)));
    alike.min_by_key(|&(likeness, _)| likeness).map(|(_, word)| word)
}

/// The message for `text`, which is no `noun` among `words`.
pub(crate) fn unknown(noun: &str, text: &str, words: &[&str]) -> String {
    match nearest(text, words) {
        Some(word) => format!("unknown {noun} {}; did you mean `{word}`?", quoted(text)),
        None => format!("unknown {noun} {}; choose from {}", quoted(text), words.join(", ")),
    }
}
